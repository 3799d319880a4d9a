/** The bytes of a stream whose framing is not known yet. */

import { EMPTY } from "../../core/bytes.ts";
import type { Reservation, StageContext } from "../../engine/stage/context.ts";
import type { Arrival } from "../../engine/stage/scheduler.ts";
import type { Sample } from "../framing/proposal.ts";

/** How many reads are remembered apart. Later ones are joined to the last. */
const MAX_READS = 1024;

/** A read of at most this size says nothing about where a message ends. */
const TINY_READ_BYTES = 3;

/**
 * Why a sample is searched: bytes are `arriving`, it is `full`, the sender is `silent`, the stream has `ended`, or its
 * `peer`, the other direction, has recognised a protocol.
 */
export type Trigger = "arriving" | "full" | "silent" | "ended" | "peer";

/** One read that was buffered. */
export interface BufferedRead {
  bytes: Uint8Array;
  arrival: Arrival;
}

/** The reads of a sample whose stages have been started, and where to write them. */
export interface BufferedReads {
  reads: BufferedRead[];
  write(bytes: Uint8Array): void;
  /** To be called after the last. */
  done(): void;
}

/**
 * A growing sample. Positions count from its first byte. While it has bytes that are not shown, it reserves their
 * place in the output, so that no later record overtakes them.
 */
export class SampleBuffer {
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
  readEnds: number[] = [];
  /** Whether the total of unfinished messages is over its limit. */
  isOverLimit = false;

  readonly #context: StageContext;
  #store: Uint8Array = EMPTY;
  /** When each read came. */
  #arrivals: Arrival[] = [];
  #reservation: Reservation | undefined;

  /** `offset` is that of the first byte after the `history`. */
  constructor(context: StageContext, offset: number, history: Uint8Array, lost: boolean) {
    this.#context = context;
    this.offset = offset - history.length;
    this.fresh = this.shown = history.length;
    this.lost = lost;
    if (history.length > 0) this.#append(history);
  }

  /** The stream offset after the last byte. */
  get end(): number {
    return this.offset + this.bytes.length;
  }

  /** How many bytes have not been shown. */
  get unshown(): number {
    return this.bytes.length - this.shown;
  }

  /** Whether further reads would be joined to the last. */
  get isOutOfReads(): boolean {
    return this.readEnds.length > MAX_READS;
  }

  /** Whether the last read was too small to say where a message ends. */
  get endsWithTinyRead(): boolean {
    return this.readEnds.length > 0 && this.bytes.length - (this.readEnds.at(-2) ?? 0) <= TINY_READ_BYTES;
  }

  /** Adds bytes of the event that is being decoded. */
  add(chunk: Uint8Array, endsRead: boolean): void {
    this.#append(chunk);
    this.#reservation ??= this.#context.reserve();
    if (!endsRead || this.#context.direction === undefined) return;
    const read = Math.min(this.readEnds.length, MAX_READS);
    const { arrival } = this.#context.scheduler;
    // An empty array would grow by 17 places, in each of thousands of connections that send only once.
    if (read === 0) [this.readEnds, this.#arrivals] = [[this.bytes.length], [arrival]];
    this.readEnds[read] = this.bytes.length;
    this.#arrivals[read] = arrival;
  }

  /** Does something as a part of the read that brought the byte before the position `end`. */
  asOf<T>(end: number, work: () => T): T {
    const { scheduler } = this.#context;
    return scheduler.asOf(
      this.#arrivals[this.readEnds.findIndex((read) => read >= end)] ?? scheduler.arrival,
      work,
    );
  }

  /** The reads from the position `from` on. */
  readsFrom(from: number): BufferedRead[] {
    const { scheduler } = this.#context;
    return [...this.readEnds, this.bytes.length].flatMap((end, index) =>
      end > from
        ? {
          bytes: this.bytes.subarray(from, from = end),
          arrival: this.#arrivals[index] ?? scheduler.arrival,
        }
        : []
    );
  }

  /** The bytes from `from` on, for a search. */
  sample(from: number, trigger: Trigger): Sample {
    const { bytes, lost } = this;
    const isHint = (end: number, index: number, ends: number[]) =>
      end > from &&
      (end - (ends[index - 1] ?? 0) > TINY_READ_BYTES || (end === bytes.length && trigger === "silent"));
    const isStalledFile = trigger === "silent" && this.readEnds.length === 0;
    return {
      bytes: bytes.subarray(from),
      ended: trigger === "ended",
      readEnds: (isStalledFile ? [bytes.length] : this.readEnds.filter(isHint)).map((end) => end - from),
      arriving: trigger === "arriving",
      lost,
    };
  }

  /** Says that the bytes are taken for the beginning of one message, which belongs at its latest read or after. */
  postpone(): void {
    if (this.#arrivals.length > 0) this.#reservation?.moveIfLive(this.#arrivals.at(-1)!);
  }

  /** Says that all the bytes so far have been shown. */
  releaseReservation(): void {
    this.#reservation?.release();
    this.#reservation = undefined;
  }

  /** Stops counting the bytes against the limit. */
  releaseMemory(): void {
    this.#context.hold(-this.#store.length);
  }

  #append(chunk: Uint8Array): void {
    const length = this.bytes.length + chunk.length;
    const capacity = this.#store.length;
    if (length > capacity) {
      this.#store = new Uint8Array(this.bytes.length + length);
      this.#store.set(this.bytes);
    }
    this.#store.set(chunk, this.bytes.length);
    this.bytes = this.#store.subarray(0, length);
    this.isOverLimit = !this.#context.hold(this.#store.length - capacity);
  }
}
