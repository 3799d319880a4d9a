/** `--since` and `--until`. */

import { UsageError } from "../../core/errors.ts";
import { parseDuration } from "../../core/units.ts";
import { parseTime, TIME_EXAMPLES, timeAfter, type TimeLiteral } from "./time.ts";

/** A time, or microseconds after the first record. */
type Bound = TimeLiteral | number;

function parseBound(option: string, text: string | undefined): Bound | undefined {
  if (text === undefined) return undefined;
  // A bare number might as well be meant as an hour, or as seconds since 1970.
  const ms = /[a-z]$/.test(text) ? parseDuration(text.replace(/^\+/, "")) : undefined;
  const bound = ms === undefined ? parseTime(text) : Math.round(ms * 1000);
  if (bound !== undefined) return bound;
  throw new UsageError(
    `${option} must be ${TIME_EXAMPLES}, or one after the start such as +90s, not "${text}"`,
  );
}

/** The times from one bound up to, but without, another. */
export class TimeWindow {
  readonly #since: Bound | undefined;
  readonly #until: Bound | undefined;
  /** Whether it spans midnight, as from 23:50 to 00:10. */
  readonly #wraps: boolean = false;
  #start: number | undefined;

  /** Throws a UsageError for a bound that is no time, or for a window that holds none. */
  constructor(sinceText: string | undefined, untilText: string | undefined) {
    const since = this.#since = parseBound("--since", sinceText);
    const until = this.#until = parseBound("--until", untilText);
    let isEmpty = typeof since === "number" && typeof until === "number" && since >= until;
    if (typeof since === "object" && typeof until === "object" && since.hasDate === until.hasDate) {
      const isReversed = since.zone === until.zone && since.clock >= until.clock;
      this.#wraps = isReversed && !since.hasDate && since.clock > until.clock;
      isEmpty = isReversed && !this.#wraps;
    }
    if (isEmpty) throw new UsageError(`--until ${untilText} is not later than --since ${sinceText}`);
  }

  /** It must be asked of every record, since the first one is the start. */
  includes(time: number | undefined): boolean {
    if (time === undefined) return false;
    const start = this.#start ??= time;
    const hasReached = (bound: Bound) =>
      (typeof bound === "number" ? time - start - bound : timeAfter(time, bound)) >= 0;
    const hasBegun = this.#since === undefined || hasReached(this.#since);
    const hasEnded = this.#until !== undefined && hasReached(this.#until);
    return this.#wraps ? hasBegun || !hasEnded : hasBegun && !hasEnded;
  }
}
