/** Matches the bytes that the peer of one conversation sends live against those that it sent in the recording. */

import { concat, startsWith } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import { Queue } from "../queue.ts";
import type { MessageComparer } from "./message_comparer.ts";

/**
 * The state of the peer's turn, which is all that it sends before our next write. `complete`: the recorded bytes
 * have arrived, or others that decode to equal messages. `partial`: only their beginning has arrived.
 * `different`: something else has arrived, so its length is unknown.
 */
export type TurnStatus = "complete" | "partial" | "different";

/** The memory that a queued chunk takes besides its bytes. */
const CHUNK_OVERHEAD_BYTES = 128;

/**
 * While the recorded and live bytes are equal, both versions are decoded from the same chunks, so that equal bytes
 * never give different messages. From the first difference to the end of the turn, each is decoded as it comes.
 */
export class StreamMatcher {
  /** The recorded bytes of this turn. */
  expected = 0;
  /** The live bytes of this turn. */
  received = 0;
  readonly #comparer: MessageComparer;
  readonly #inward: Direction;
  readonly #datagrams: boolean;
  /** A number stands for that many bytes that the capture missed. Any bytes match them. */
  readonly #recorded = new Queue<Uint8Array | number>();
  readonly #live = new Queue<Uint8Array>();
  /** How much of the first recorded chunk has matched. */
  #matched = 0;
  #recordedCost = 0;
  #liveCost = 0;
  /** The comparer's counts when the bytes first differed in this turn, if they have. */
  #diverged: { differences: number; matches: number } | undefined;

  constructor(comparer: MessageComparer, inward: Direction, datagrams: boolean) {
    this.#comparer = comparer;
    this.#inward = inward;
    this.#datagrams = datagrams;
  }

  get status(): TurnStatus {
    const { differences, matches, waiting } = this.#comparer;
    // Bytes that are still missing from an earlier turn are not waited for again.
    if (!this.#diverged) return !this.hasUnmatched || this.received >= this.expected ? "complete" : "partial";
    if (differences > this.#diverged.differences) return "different";
    if (waiting.recorded > 0) return "partial";
    return matches > this.#diverged.matches ? "complete" : "different";
  }

  /** Whether some of the recorded bytes read so far have not arrived live. */
  get hasUnmatched(): boolean {
    return this.#recorded.first !== undefined;
  }

  /** The memory taken by recorded bytes that wait for live ones. */
  get recordedBacklog(): number {
    return this.#recordedCost + this.#comparer.waiting.recorded;
  }

  /** The memory taken by live bytes that wait for recorded ones. */
  get liveBacklog(): number {
    return this.#liveCost + this.#comparer.waiting.now;
  }

  /** Adds the peer's next recorded bytes, or a count of missing ones. */
  addRecorded(chunk: Uint8Array | number): void {
    this.expected += sizeOf(chunk);
    this.#recordedCost += costOf(chunk);
    this.#recorded.push(typeof chunk === "number" ? chunk : chunk.slice());
    this.#align();
  }

  /** Adds a copy of the peer's next live bytes. */
  addLive(bytes: Uint8Array): void {
    this.received += bytes.length;
    this.#liveCost += costOf(bytes);
    this.#live.push(new Uint8Array(bytes));
    this.#align();
  }

  /** Begins a new turn. After a difference, messages that are still unpaired are reported as missing or extra. */
  nextTurn(): void {
    const { expected } = this;
    if (this.#diverged && this.#comparer.differences > this.#diverged.differences) this.#comparer.flush();
    this.#diverged = undefined;
    this.expected = 0;
    this.received = this.#live.first === undefined ? 0 : Math.max(this.received - expected, 0);
  }

  /** Stops waiting for counterparts, and reports what has none. */
  giveUp(): void {
    this.#diverge();
    this.#comparer.flush();
  }

  /** Ends the conversation, and reports what is still unpaired. */
  finish(): void {
    this.#diverge();
    this.#comparer.finish();
  }

  #align(): void {
    if (this.#diverged) return this.#diverge();
    for (let chunk, bytes; (chunk = this.#recorded.first) !== undefined && (bytes = this.#live.first);) {
      const size = Math.min(sizeOf(chunk) - this.#matched, bytes.length);
      if (this.#datagrams && sizeOf(chunk) !== bytes.length) return this.#diverge();
      if (typeof chunk !== "number" && !startsWith(chunk, bytes.subarray(0, size), this.#matched)) {
        return this.#diverge();
      }
      if (size === bytes.length) this.#liveCost -= costOf(this.#live.shift()!);
      else {
        this.#live.first = bytes.subarray(size);
        this.#liveCost -= size;
      }
      if ((this.#matched += size) < sizeOf(chunk)) continue;
      this.#matched = 0;
      this.#recordedCost -= costOf(this.#recorded.shift()!);
      this.#comparer.write("both", this.#inward, chunk);
    }
  }

  #diverge(): void {
    const comparer = this.#comparer;
    this.#diverged ??= { differences: comparer.differences, matches: comparer.matches };
    if (this.#matched > 0) {
      // The part that matched goes back in front of the peer's bytes, to be decoded in one piece with them.
      const chunk = this.#recorded.first!;
      const same = typeof chunk === "number" ? this.#matched : chunk.subarray(0, this.#matched);
      const joined = typeof same !== "number" && this.#live.first
        ? concat([same, this.#live.shift()!])
        : same;
      comparer.write("now", this.#inward, joined);
    }
    for (let chunk; (chunk = this.#recorded.shift()) !== undefined;) {
      comparer.write("recorded", this.#inward, chunk);
    }
    for (let bytes; (bytes = this.#live.shift());) comparer.write("now", this.#inward, bytes);
    this.#matched = this.#recordedCost = this.#liveCost = 0;
  }
}

function sizeOf(chunk: Uint8Array | number): number {
  return typeof chunk === "number" ? chunk : chunk.length;
}

function costOf(chunk: Uint8Array | number): number {
  return CHUNK_OVERHEAD_BYTES + (typeof chunk === "number" ? 0 : chunk.length);
}
