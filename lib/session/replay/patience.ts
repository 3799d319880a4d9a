/** How long a peer's silence is waited out. */

/** Waiting for the rest of a recorded answer, for more of a different one, or for the peer to close. */
export type Wait = "partial" | "different" | "closing";

/** The silence after which an answer is given up, in milliseconds, unless `--patience` says otherwise. */
const DEFAULT_PATIENCE = 2000;

const SHARES: Record<Wait, number> = { partial: 1, different: 0.05, closing: 0.25 };
const LEAST: Record<Wait, number> = { partial: 10, different: 2, closing: 2 };
/** A recorded pause counts double, up to this. A longer one was somebody's idleness, not the peer's work. */
const LONGEST_PAUSE = 10_000;

/**
 * Nothing tells when an answer that is not the recorded one has ended, except silence. So that a long replay does
 * not crawl, each wait in vain halves the next, and each silence that the peer does break lengthens it again.
 */
export class Patience {
  /** In milliseconds, like all times here. */
  readonly full: number;
  readonly #fixed: boolean;
  readonly #trust: Record<Wait, number> = { partial: 1, different: 1, closing: 1 };

  /** The wait for a recorded answer never shrinks if the user chose it. */
  constructor(chosen: number | undefined) {
    this.full = chosen ?? DEFAULT_PATIENCE;
    this.#fixed = chosen !== undefined;
  }

  /** The silence to allow, where the recording had a pause of this length. */
  allow(wait: Wait, recordedPause: number): number {
    const most = this.full * SHARES[wait] + Math.min(2 * recordedPause, LONGEST_PAUSE);
    return Math.max(most * this.#trust[wait], LEAST[wait]);
  }

  /** The peer did not break a silence. */
  wasted(wait: Wait): void {
    if (wait !== "partial" || !this.#fixed) this.#trust[wait] /= 2;
  }

  /** The peer went on after this much silence. */
  rewarded(wait: Wait, silence: number): void {
    this.#trust[wait] = Math.max(
      this.#trust[wait],
      Math.min(4 * silence / (this.full * SHARES[wait]) || 0, 1),
    );
  }
}
