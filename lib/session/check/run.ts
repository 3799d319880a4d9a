/** `check`: waits for all its targets at once, says how each went, and then runs a program. */

import { escapeControls } from "../../core/escape.ts";
import { count, formatDuration } from "../../core/units.ts";
import { pause } from "../../core/waiting.ts";
import { print, say } from "../../output/stdout.ts";
import { onInterrupt } from "../interrupt.ts";
import { beginJunit, sayVerdict, writeJunit } from "../report.ts";
import { type Cause, describeCause, EXIT, type Verdict } from "../verdict.ts";
import { attempt, type Check, type Finding } from "./attempt.ts";
import { runInForeground } from "./foreground.ts";

export interface CheckOptions {
  /** In milliseconds. */
  timeout: number;
  /** Whether each target gets one attempt only. */
  once: boolean;
  quiet: boolean;
  json: boolean;
  junit: string | undefined;
  /** The program to run once all are ready; empty for none. */
  program: readonly string[];
}

interface Result extends Finding {
  target: string;
  seconds: number;
  attempts: number;
}

const FIRST_PAUSE_MS = 50;
const MAX_PAUSE_MS = 1000;
/** How long the first attempt may take. One that runs out of time gives the next twice as long, for slow servers. */
const FIRST_ATTEMPT_MS = 2000;
/** Nothing is said about a wait until it has lasted this long. */
const SILENT_WAIT_MS = 1000;

const RUN_NAME = "check";

/** Masks the URL's password, which a server may repeat in its answer. */
function withoutPassword(text: string, { url }: Check): string {
  const password = url?.parts.password;
  return password ? text.replaceAll(password, "***") : text;
}

async function waitFor(
  check: Check,
  { timeout, once, quiet }: CheckOptions,
  signal: AbortSignal,
): Promise<Result> {
  const start = performance.now();
  let finding: Finding = { ready: false, reason: "no answer" };
  let [attempts, attemptMs, lastReason] = [0, once ? timeout : FIRST_ATTEMPT_MS, ""];
  for (let delay = FIRST_PAUSE_MS; !signal.aborted; delay = Math.min(delay * 1.5, MAX_PAUSE_MS)) {
    const began = performance.now();
    finding = await attempt(check, attemptMs, signal) ?? finding;
    attempts++;
    if (finding.ready || once || signal.aborted) break;
    if (performance.now() - began >= attemptMs - 1) attemptMs *= 2;
    if (!quiet && finding.reason !== lastReason && performance.now() - start >= SILENT_WAIT_MS) {
      lastReason = finding.reason;
      say(escapeControls(`waiting for ${check.label}: ${withoutPassword(lastReason, check)}`));
    }
    await pause(delay, signal);
  }
  const { ready, reason, details } = finding;
  return {
    target: check.label,
    ready,
    seconds: Math.round((performance.now() - start) * 1000) / 1e6,
    attempts,
    reason: withoutPassword(reason, check),
    details: details?.map((line) => withoutPassword(line, check)),
  };
}

function printResult(result: Result, width: number, { quiet, json }: CheckOptions): void {
  const { target, ready, seconds, reason, details = [] } = result;
  if (quiet && ready) return;
  if (json) return print(`${JSON.stringify({ type: "check", ...result })}\n`);
  const time = seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`;
  const columns = [ready ? "ready    " : "not ready", target.padEnd(width), time.padStart(7), reason];
  print([columns.join("  "), ...details].map((line) => `${escapeControls(line)}\n`).join(""));
}

function verdictOn(results: readonly Result[], cause: Cause | undefined): Verdict {
  const unready = results.filter(({ ready }) => !ready).length;
  if (unready === 0) return { code: EXIT.done, lines: [] };
  const finding = `${unready} of ${count(results.length, "target")} ${
    unready === 1 ? "was" : "were"
  } not ready`;
  return {
    code: cause?.kind === "timeout" ? EXIT.timeout : EXIT.failed,
    lines: [cause ? `${describeCause(cause)}, and ${finding}` : finding],
  };
}

/** Gives the exit code. */
export async function runChecks(checks: readonly Check[], options: CheckOptions): Promise<number> {
  const { timeout, once, quiet, junit, program } = options;
  const stopped = new AbortController();
  const stop = (cause: Cause) => stopped.abort(cause);
  if (junit !== undefined) await beginJunit(junit, RUN_NAME);
  const stopListening = onInterrupt(() => stop({ kind: "signal" }));
  const timer = setTimeout(() => stop({ kind: "timeout", after: timeout }), timeout);
  const notice = setTimeout(
    () => quiet || once || say(`waiting up to ${formatDuration(timeout)} (--timeout)`),
    SILENT_WAIT_MS,
  );
  const width = Math.max(...checks.map(({ label }) => label.length));
  const results = await Promise.all(checks.map(async (check) => {
    const result = await waitFor(check, options, stopped.signal);
    printResult(result, width, options);
    return result;
  }));
  for (const id of [timer, notice]) clearTimeout(id);

  let verdict = verdictOn(results, stopped.signal.reason);
  const cases = results.map(({ target, ready, reason, details = [] }) => ({
    name: target,
    outcome: ready ? undefined : { message: reason, details: [reason, ...details] },
  }));
  if (verdict.code === EXIT.done && program.length > 0) {
    verdict = stopped.signal.reason?.kind === "signal"
      ? { code: EXIT.failed, lines: [`Interrupted, before ${program[0]} was run`] }
      : await runInForeground(program, stopListening);
    cases.push({
      name: program[0],
      outcome: verdict.code ? { message: verdict.lines[0], details: verdict.lines } : undefined,
    });
  }
  sayVerdict(verdict);
  if (junit !== undefined) await writeJunit(junit, RUN_NAME, verdict, undefined, cases);
  return verdict.code;
}
