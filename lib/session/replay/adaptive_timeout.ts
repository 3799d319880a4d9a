/** The timeouts of a replay, which adapt to how the peer behaves. */

/** Waiting for the rest of a recorded answer, for more of a different one, or for the peer to close. */
export type WaitKind = "partial" | "different" | "closing";

/** The silence after which an answer is given up, in milliseconds, unless `--patience` says otherwise. */
const DEFAULT_TIMEOUT_MS = 2000;

/** Each kind's timeout, as a fraction of the base timeout. */
const BASE_FRACTION: Record<WaitKind, number> = { partial: 1, different: 0.05, closing: 0.25 };
const MIN_TIMEOUT_MS: Record<WaitKind, number> = { partial: 10, different: 2, closing: 2 };
/** Twice the recorded pause is added to a timeout, up to this. A longer pause was idle time, not processing. */
const MAX_PAUSE_MS = 10_000;

/**
 * Only silence shows that an answer which differs from the recording has ended. To keep a long replay fast, each
 * timeout halves the next one of its kind, and data that arrives after a silence raises it again.
 */
export class AdaptiveTimeout {
  /** The value of `--patience`, or its default. All times here are in milliseconds. */
  readonly baseMs: number;
  readonly #fixed: boolean;
  /** The factor, up to 1, by which each kind of timeout has shrunk. */
  readonly #scale: Record<WaitKind, number> = { partial: 1, different: 1, closing: 1 };

  /** If the user chose the timeout, the wait for a recorded answer never shrinks. */
  constructor(chosen: number | undefined) {
    this.baseMs = chosen ?? DEFAULT_TIMEOUT_MS;
    this.#fixed = chosen !== undefined;
  }

  /** The timeout for a place where the recording had a pause of this length. */
  timeoutFor(kind: WaitKind, recordedPause: number): number {
    const unscaled = this.baseMs * BASE_FRACTION[kind] + Math.min(2 * recordedPause, MAX_PAUSE_MS);
    return Math.max(unscaled * this.#scale[kind], MIN_TIMEOUT_MS[kind]);
  }

  /** Notes that a wait timed out. */
  onTimeout(kind: WaitKind): void {
    if (kind !== "partial" || !this.#fixed) this.#scale[kind] /= 2;
  }

  /** Notes that data arrived after this much silence. */
  onData(kind: WaitKind, silence: number): void {
    this.#scale[kind] = Math.max(
      this.#scale[kind],
      Math.min(4 * silence / (this.baseMs * BASE_FRACTION[kind]) || 0, 1),
    );
  }
}
