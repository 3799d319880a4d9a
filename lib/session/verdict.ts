/** Whether a run passed. The exit code, the last lines on stderr and the JUnit report all come from here. */

import { escapeControls } from "../core/escape.ts";
import { count, formatDuration } from "../core/units.ts";

/** The exit codes. */
export const EXIT = { done: 0, failed: 1, usage: 2, system: 3, timeout: 124 } as const;

/** Why a run ended. */
export type Cause =
  /** The count was reached, or every expectation was met. */
  | { kind: "enough" }
  /** There is nothing more to read. `why` begins a sentence, such as "The input ended". */
  | { kind: "ended"; why: string }
  | { kind: "timeout"; after: number }
  | { kind: "signal" }
  /** Nobody reads our output any more. */
  | { kind: "unread" }
  /** The run fails, whatever was seen. */
  | { kind: "failure"; code: number; why: string };

/** What a command found out, beside the records that the checks saw. */
export class Findings {
  /** What must happen for the run to pass, and has not yet. Each is a clause: "the client had not finished". */
  readonly unfinished = new Set<string>();
  /** What failed without ending the run, or after its end. Each is a sentence, with its exit code. */
  readonly failures: { code: number; why: string }[] = [];
  /** With `--retry`, the attempts that failed, and the lines that say why the last of them did. */
  retried?: { attempts: number; report: string[] };
}

/** How far a run came with its expectations. */
export interface ExpectationsOutcome {
  texts: string[];
  met: number;
  /** The lines that explain the first unmet one, and none if all are met. The first is a clause. */
  report: string[];
}

/** All that is known of a run that has ended. */
export interface Outcome extends Findings {
  cause: Cause;
  expectations?: ExpectationsOutcome;
  /** The value of `--count`, and the messages that were seen. */
  count?: number;
  messages: number;
  /** Whether the traffic came from files. Then `--count` is only a limit, as for `head`. */
  offline: boolean;
  /** The problems in the data that fail a run over files. */
  problems: number;
}

/** How a run went. */
export interface Verdict {
  code: number;
  /** What to tell the user, the main point first. */
  lines: string[];
}

/** A cause as the beginning of a sentence. */
export function describeCause(cause: Cause): string {
  switch (cause.kind) {
    case "enough":
      return "The count was reached";
    case "timeout":
      return `Timed out after ${formatDuration(cause.after)}`;
    case "signal":
      return "Interrupted";
    case "unread":
      return "The output was closed";
    default:
      return cause.why;
  }
}

/** The lines that explain an unmet expectation, after `why` no more records will come. None if all were met. */
export function unmetExpectation({ report: [first, ...rest] }: ExpectationsOutcome, why: string): string[] {
  return first === undefined ? [] : [`${escapeControls(why)}, and ${first}`, ...rest];
}

/** The lines that say which check was not met, after `why` the run ended. None if all were. */
export function unmetChecks(
  { expectations, count: wanted, messages }: Pick<Outcome, "expectations" | "count" | "messages">,
  why: string,
): string[] {
  // Beside expectations, the count only limits how many messages may be tried.
  if (expectations) return unmetExpectation(expectations, why);
  return wanted !== undefined && messages < wanted
    ? [`${why}, with ${messages} of ${count(wanted, "message")}`]
    : [];
}

/** A run passes only if nothing failed, every check was met, and nothing that it had to see through was cut short. */
export function verdictOf(outcome: Outcome): Verdict {
  const { cause, expectations, offline } = outcome;
  const failures = cause.kind === "failure" ? [cause, ...outcome.failures] : outcome.failures;
  if (failures.length > 0) {
    const [{ code, why }] = failures;
    const report = code === EXIT.failed && expectations?.report.length
      ? unmetExpectation(expectations, why)
      : [why];
    return { code, lines: [...new Set(failures.map(({ why }) => why))].toSpliced(0, 1, ...report) };
  }

  const why = describeCause(cause);
  const code = cause.kind === "timeout" ? EXIT.timeout : EXIT.failed;
  const countIsCheck = !offline || cause.kind === "timeout";
  const unmet = expectations || countIsCheck ? unmetChecks(outcome, why) : [];
  if (unmet.length > 0 && outcome.retried) {
    // The attempt that was cut short has seen less than the one before it.
    const { attempts, report: [first, ...rest] } = outcome.retried;
    return {
      code,
      lines: [`${why}, with ${count(attempts, "failed attempt")}. The last: ${first}`, ...rest],
    };
  }
  if (unmet.length > 0) return { code, lines: unmet };
  // Checks that are met may end a run early.
  if (outcome.unfinished.size > 0 && cause.kind !== "enough") {
    return { code, lines: [`${why}, and ${[...outcome.unfinished].join(" and ")}`] };
  }
  // Each problem has been shown already. With expectations, the user has said what matters.
  const isFlawed = offline && outcome.problems > 0 && expectations === undefined;
  return { code: isFlawed ? EXIT.failed : EXIT.done, lines: [] };
}
