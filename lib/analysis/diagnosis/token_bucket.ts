/** Bounds the work of diagnosis over a whole run. It refills per problem, not per second, so results are repeatable. */

/** One token pays for examining a small message. */
const CAPACITY_TOKENS = 512;

/** The refill, so that a listener that runs for weeks never stops giving hints for good. */
const REFILL_TOKENS_PER_PROBLEM = 1 / 1024;

/** An examination costs one more token for this many bytes. */
const BYTES_PER_TOKEN = 32 * 1024;

/** The budget that all the connections of one pipeline share. */
export class TokenBucket {
  #tokens = CAPACITY_TOKENS;

  /** Adds the refill for one problem, and says whether there is a token to spend on it. */
  refill(): boolean {
    this.#tokens = Math.min(this.#tokens + REFILL_TOKENS_PER_PROBLEM, CAPACITY_TOKENS);
    return this.#tokens >= 1;
  }

  /** Pays for examining this many bytes, or for `factor` times that work. The balance may go below zero. */
  spend(bytes: number, factor = 1): void {
    this.#tokens -= factor * (1 + bytes / BYTES_PER_TOKEN);
  }
}
