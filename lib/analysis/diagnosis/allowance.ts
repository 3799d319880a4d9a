/** Bounds the work of diagnosis over a whole run. It counts problems, not time, so that a recording decodes alike. */

/** The most that can be saved up, in examinations of a small message. */
const SAVINGS = 512;

/** What each problem earns, so that a listener that runs for weeks never stops giving hints for good. */
const INCOME = 1 / 1024;

/** An examination costs one more for this many bytes. */
const BYTES_PER_UNIT = 32 * 1024;

export class Allowance {
  #left = SAVINGS;

  /** Counts a problem, and says whether there is anything to spend on it. */
  earn(): boolean {
    this.#left = Math.min(this.#left + INCOME, SAVINGS);
    return this.#left >= 1;
  }

  /** Pays for examining this many bytes, or for a `share` of that work. */
  spend(bytes: number, share = 1): void {
    this.#left -= share * (1 + bytes / BYTES_PER_UNIT);
  }
}
