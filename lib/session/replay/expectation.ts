/** What the peer of one conversation said in the recording, set against what it says now. */

import { concat, startsWith } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/link.ts";
import type { Pairing } from "./pairing.ts";
import { Queue } from "./queue.ts";

/**
 * How the peer's turn stands. `complete`: all that was recorded has come, or its equal. `partial`: what has come
 * is only the beginning of that. `different`: it is something else, so nothing tells how long it will be.
 */
export type Standing = "complete" | "partial" | "different";

/** What a waiting chunk costs beside its bytes. */
const OVERHEAD = 128;

/**
 * While the two agree byte for byte, both versions are decoded from the same chunks, so that equal bytes can never
 * give different messages. From the first difference to the end of the turn, each is decoded as it comes.
 */
export class Expectation {
  /** Bytes of this turn, as recorded and now. */
  expected = 0;
  received = 0;
  readonly #pairing: Pairing;
  readonly #inward: Direction;
  readonly #datagrams: boolean;
  /** A number stands for that many bytes that the capture missed. Any bytes match them. */
  readonly #recorded = new Queue<Uint8Array | number>();
  readonly #now = new Queue<Uint8Array>();
  /** How much of the first recorded chunk has matched. */
  #matched = 0;
  #recordedCost = 0;
  #nowCost = 0;
  /** The pairing's counts when the bytes first differed in this turn, if they have. */
  #diverged: { differences: number; matches: number } | undefined;

  constructor(pairing: Pairing, inward: Direction, datagrams: boolean) {
    this.#pairing = pairing;
    this.#inward = inward;
    this.#datagrams = datagrams;
  }

  get standing(): Standing {
    const { differences, matches, waiting } = this.#pairing;
    // What an earlier turn still lacks is not waited for again.
    if (!this.#diverged) return !this.lacking || this.received >= this.expected ? "complete" : "partial";
    if (differences > this.#diverged.differences) return "different";
    if (waiting.recorded > 0) return "partial";
    return matches > this.#diverged.matches ? "complete" : "different";
  }

  /** Whether recorded bytes are still to come, as far as is known. */
  get lacking(): boolean {
    return this.#recorded.first !== undefined;
  }

  /** The memory taken by recorded bytes that wait for the peer's. */
  get backlog(): number {
    return this.#recordedCost + this.#pairing.waiting.recorded;
  }

  /** The memory taken by the peer's bytes that nothing recorded has been set against. */
  get surplus(): number {
    return this.#nowCost + this.#pairing.waiting.now;
  }

  /** The peer's next recorded bytes, or a count of missing ones. */
  expect(chunk: Uint8Array | number): void {
    this.expected += sizeOf(chunk);
    this.#recordedCost += costOf(chunk);
    this.#recorded.push(typeof chunk === "number" ? chunk : chunk.slice());
    this.#align();
  }

  /** The peer's next bytes now. They are copied. */
  hear(bytes: Uint8Array): void {
    this.received += bytes.length;
    this.#nowCost += costOf(bytes);
    this.#now.push(new Uint8Array(bytes));
    this.#align();
  }

  /** Begins a new turn. After a difference, what has no counterpart by now never will. */
  nextTurn(): void {
    const { expected } = this;
    if (this.#diverged && this.#pairing.differences > this.#diverged.differences) this.#pairing.flush();
    this.#diverged = undefined;
    this.expected = 0;
    this.received = this.#now.first === undefined ? 0 : Math.max(this.received - expected, 0);
  }

  /** Stops waiting for counterparts, and reports what has none. */
  giveUp(): void {
    this.#diverge();
    this.#pairing.flush();
  }

  /** The conversation is over. */
  finish(): void {
    this.#diverge();
    this.#pairing.finish();
  }

  #align(): void {
    if (this.#diverged) return this.#diverge();
    for (let chunk, bytes; (chunk = this.#recorded.first) !== undefined && (bytes = this.#now.first);) {
      const size = Math.min(sizeOf(chunk) - this.#matched, bytes.length);
      if (this.#datagrams && sizeOf(chunk) !== bytes.length) return this.#diverge();
      if (typeof chunk !== "number" && !startsWith(chunk, bytes.subarray(0, size), this.#matched)) {
        return this.#diverge();
      }
      if (size === bytes.length) this.#nowCost -= costOf(this.#now.shift()!);
      else {
        this.#now.first = bytes.subarray(size);
        this.#nowCost -= size;
      }
      if ((this.#matched += size) < sizeOf(chunk)) continue;
      this.#matched = 0;
      this.#recordedCost -= costOf(this.#recorded.shift()!);
      this.#pairing.write("both", this.#inward, chunk);
    }
  }

  #diverge(): void {
    const pairing = this.#pairing;
    this.#diverged ??= { differences: pairing.differences, matches: pairing.matches };
    if (this.#matched > 0) {
      // The part that matched goes back in front of the peer's bytes, to be decoded in one piece with them.
      const chunk = this.#recorded.first!;
      const same = typeof chunk === "number" ? this.#matched : chunk.subarray(0, this.#matched);
      const joined = typeof same !== "number" && this.#now.first ? concat([same, this.#now.shift()!]) : same;
      pairing.write("now", this.#inward, joined);
    }
    for (let chunk; (chunk = this.#recorded.shift()) !== undefined;) {
      pairing.write("recorded", this.#inward, chunk);
    }
    for (let bytes; (bytes = this.#now.shift());) pairing.write("now", this.#inward, bytes);
    this.#matched = this.#recordedCost = this.#nowCost = 0;
  }
}

function sizeOf(chunk: Uint8Array | number): number {
  return typeof chunk === "number" ? chunk : chunk.length;
}

function costOf(chunk: Uint8Array | number): number {
  return OVERHEAD + (typeof chunk === "number" ? 0 : chunk.length);
}
