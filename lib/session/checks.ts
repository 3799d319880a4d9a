/** Decides when a run has seen enough, and whether it passed. */

import { count, formatDuration } from "../core/units.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { Expectations } from "./expect/expectations.ts";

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

/** How a run went. */
export interface Verdict {
  code: number;
  /** What to tell the user, the main point first. */
  lines: string[];
}

function describe(cause: Cause): string {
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

export class Checks {
  #messages = 0;
  #lateFailure: string | undefined;

  constructor(readonly count: number | undefined, readonly expectations: Expectations | undefined) {}

  /** Whether the run is waiting for something in particular. */
  get waiting(): boolean {
    return this.count !== undefined || this.expectations !== undefined;
  }

  /** Takes an entry that passed the filter, and says whether that was enough. */
  see(entry: Entry): boolean {
    this.expectations?.offer(entry);
    if (entry.type === "message" && ++this.#messages === this.count) return true;
    return this.expectations?.done ?? false;
  }

  /** Fails a run that has already stopped because it saw enough. */
  failAfterAll(why: string): void {
    this.#lateFailure = why;
  }

  /** `flawed` says that the data had problems, and that those fail this command. */
  verdict(cause: Cause, flawed: boolean): Verdict {
    if (this.#lateFailure !== undefined) return { code: EXIT.failed, lines: [this.#lateFailure] };
    const { expectations } = this;
    const why = describe(cause);
    const unmet = expectations !== undefined && !expectations.done;
    const lines = unmet ? expectations.report(why) : [why];
    if (cause.kind === "failure") {
      return { code: cause.code, lines: unmet && cause.code === EXIT.failed ? lines : [why] };
    }
    if (unmet) return { code: cause.kind === "timeout" ? EXIT.timeout : EXIT.failed, lines };
    if (cause.kind === "timeout" && this.count !== undefined) {
      return {
        code: EXIT.timeout,
        lines: [`${why}, with ${this.#messages} of ${count(this.count, "message")}`],
      };
    }
    return { code: flawed && expectations === undefined ? EXIT.failed : EXIT.done, lines: [] };
  }
}
