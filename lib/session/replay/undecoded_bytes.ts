/** A problem keeps only its first bytes. This keeps the rest, so that a comparison can cover them all. */

import { concat, startsWith } from "../../core/bytes.ts";
import type { ProblemEntry } from "../../engine/traffic/entries.ts";
import { Queue } from "../queue.ts";

/** Beyond this, the oldest bytes are dropped. */
const MAX_KEPT_BYTES = 32 * 2 ** 20;
/** The memory that a chunk takes besides its bytes. */
const CHUNK_OVERHEAD_BYTES = 128;

/** The bytes of one direction since its last message. */
export class UndecodedBytes {
  readonly #chunks = new Queue<Uint8Array>();
  /** The stream offset of the first chunk. */
  #start = 0;
  #cost = 0;

  /** Adds the next bytes, or a count of missing ones. */
  add(chunk: Uint8Array | number): void {
    if (typeof chunk === "number") {
      this.dropBefore(Infinity);
      this.#start += chunk;
      return;
    }
    while (this.#cost > MAX_KEPT_BYTES) this.#dropFirst();
    this.#chunks.push(chunk);
    this.#cost += chunk.length + CHUNK_OVERHEAD_BYTES;
  }

  /** Forgets the chunks that end by this offset. */
  dropBefore(offset: number): void {
    while (this.#chunks.first && this.#start + this.#chunks.first.length <= offset) this.#dropFirst();
  }

  /** All the bytes that a problem covers; undefined if they are gone, or are not those of the wire. */
  of({ offset = 0, size, bytes }: ProblemEntry["problem"]): Uint8Array | undefined {
    this.dropBefore(offset);
    if (offset < this.#start) return undefined;
    const all = concat([...this.#chunks]).subarray(offset - this.#start).subarray(0, size);
    return all.length === size && startsWith(all, bytes) ? all : undefined;
  }

  #dropFirst(): void {
    const { length } = this.#chunks.shift()!;
    this.#start += length;
    this.#cost -= length + CHUNK_OVERHEAD_BYTES;
  }
}
