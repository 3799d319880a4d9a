/** The bytes of a stream that no framing is known for yet. */

import { EMPTY } from "../../core/bytes.ts";
import type { StageContext } from "../../engine/stage/link.ts";
import type { Sample } from "../framing/proposal.ts";

/** Only the first reads are remembered as hints. Beyond them, reads are joined. */
const MAX_READS = 1024;

/** A read of at most this size says nothing about where a message ends. */
export const TRICKLE = 3;

/** Why a sample is looked at: bytes are `arriving`, it is `full`, the sender is `silent`, or the stream has `ended`. */
export type Moment = "arriving" | "full" | "silent" | "ended";

/** A growing sample. Positions are counted from its first byte. */
export class Held {
  bytes: Uint8Array = EMPTY;
  /** The stream offset of the first byte. */
  readonly offset: number;
  /** Bytes before this position are older frames, which are here only as evidence. */
  readonly fresh: number;
  /** Whether missing bytes came before. */
  readonly lost: boolean;
  /** Bytes before this position have been shown. */
  shown: number;
  /** Where reads ended, on a connection. */
  readonly reads: number[] = [];
  /** Whether the total of unfinished messages is over its limit. */
  isOverLimit = false;

  readonly #context: StageContext;
  #store: Uint8Array = EMPTY;
  /** When each of the `reads` came. */
  readonly #times: (number | undefined)[] = [];

  /** `offset` is that of the first byte after the `history`. */
  constructor(context: StageContext, offset: number, history: Uint8Array, lost: boolean) {
    this.#context = context;
    this.offset = offset - history.length;
    this.fresh = this.shown = history.length;
    this.lost = lost;
    this.add(history, false);
  }

  /** The stream offset after the last byte. */
  get end(): number {
    return this.offset + this.bytes.length;
  }

  add(chunk: Uint8Array, endsRead: boolean): void {
    if (chunk.length === 0) return;
    const length = this.bytes.length + chunk.length;
    if (length > this.#store.length) {
      this.#store = new Uint8Array(this.bytes.length + length);
      this.#store.set(this.bytes);
    }
    this.#store.set(chunk, this.bytes.length);
    this.bytes = this.#store.subarray(0, length);
    this.isOverLimit = !this.#context.hold(chunk.length);
    if (endsRead && this.#context.direction !== undefined) {
      const read = Math.min(this.reads.length, MAX_READS);
      this.reads[read] = length;
      this.#times[read] = this.#context.clock.time;
    }
  }

  /** Does something at the time when the byte before the position `end` came. */
  asOf<T>(end: number, action: () => T): T {
    const { clock } = this.#context;
    const now = clock.time;
    clock.time = this.#times[this.reads.findIndex((read) => read >= end)] ?? now;
    try {
      return action();
    } finally {
      clock.time = now;
    }
  }

  /** Gives out the bytes from `from` on, each read at the time when it came. */
  replay(from: number, write: (bytes: Uint8Array) => void): void {
    for (const end of [...this.reads, this.bytes.length]) {
      if (end > from) this.asOf(end, () => write(this.bytes.subarray(from, from = end)));
    }
  }

  /** The bytes from `from` on, for a search. */
  sample(from: number, moment: Moment): Sample {
    const { bytes, reads, lost } = this;
    const isHint = (end: number, index: number) =>
      end > from &&
      (end - (reads[index - 1] ?? 0) > TRICKLE || (end === bytes.length && moment === "silent"));
    const pauses = reads.filter(isHint).map((end) => end - from);
    const isStalledFile = moment === "silent" && reads.length === 0;
    return {
      bytes: bytes.subarray(from),
      ended: moment === "ended",
      readEnds: isStalledFile ? [bytes.length - from] : pauses,
      arriving: moment === "arriving",
      lost,
    };
  }

  /** Stops counting the bytes against the limit. */
  release(): void {
    this.#context.hold(-this.bytes.length);
  }
}
