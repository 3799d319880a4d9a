/** Gathers what one message expands to. */

import { concat } from "../../core/bytes.ts";

/** Joining chunks takes twice their memory, so beyond this size they go straight into one array. */
const MAX_JOINED_BYTES = 8 * 2 ** 20;

/** Under a higher cap than this, room is not set aside for all of it. */
const MAX_RESERVED_BYTES = 2 ** 28;

export class ExpandedBytes {
  length = 0;
  readonly #chunks: Uint8Array[] = [];
  /** As long as the cap. Its pages cost no memory until they are written. */
  #whole: Uint8Array | undefined;

  constructor(readonly maxBytes: number) {}

  /** False means that the chunk would pass the cap, and is not added. A chunk that `isBorrowed` is not kept, but copied. */
  add(chunk: Uint8Array, isBorrowed: boolean): boolean {
    if (this.length + chunk.length > this.maxBytes) return false;
    if (!this.#whole && this.length > MAX_JOINED_BYTES && this.maxBytes <= MAX_RESERVED_BYTES) {
      this.#whole = new Uint8Array(this.maxBytes);
      this.#whole.set(concat(this.#chunks.splice(0)));
    }
    if (this.#whole) this.#whole.set(chunk, this.length);
    else this.#chunks.push(isBorrowed ? chunk.slice() : chunk);
    this.length += chunk.length;
    return true;
  }

  get bytes(): Uint8Array {
    return this.#whole?.subarray(0, this.length) ?? concat(this.#chunks);
  }
}
