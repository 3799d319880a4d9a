/** The bytes of a message that is being built. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";

/** Bytes to write. Bits outside `mask` are left alone. */
export interface BitPatch {
  bytes: Uint8Array;
  mask?: Uint8Array;
  /** True if several bit patterns read as this value, as for NaN. An overlapping patch overrides it. */
  ambiguous?: boolean;
}

/** Zeros, over which patches are written in any order. Patches that overlap, as in a union, must agree. */
export class StructBuffer {
  #bytes = new Uint8Array(64);
  /** The bits that have been written. */
  #known = new Uint8Array(64);

  constructor(readonly limits: Limits) {}

  /** Writes the bytes of the field at `path`. */
  put(at: number, { bytes, mask, ambiguous }: BitPatch, path: string): void {
    this.#reserve(at + bytes.length);
    for (let i = 0; i < bytes.length; i++, at++) {
      const bits = (mask?.[i] ?? 0xff) & (ambiguous ? ~this.#known[at] : 0xff);
      if ((this.#bytes[at] ^ bytes[i]) & bits & this.#known[at]) {
        throw new UsageError(`${path} disagrees with another member of its union; give only one of them`);
      }
      this.#bytes[at] = this.#bytes[at] & ~bits | bytes[i] & bits;
      if (!ambiguous) this.#known[at] |= bits;
    }
  }

  /** The first `size` bytes. */
  finish(size: number): Uint8Array {
    this.#reserve(size);
    return this.#bytes.subarray(0, size);
  }

  #reserve(size: number): void {
    if (size > this.limits.message) {
      throw new UsageError(overLimit(`A message of ${size} bytes or more`, this.limits, "message").message);
    }
    if (size <= this.#bytes.length) return;
    const grown = (old: Uint8Array) => {
      const larger = new Uint8Array(size * 2);
      larger.set(old);
      return larger;
    };
    [this.#bytes, this.#known] = [grown(this.#bytes), grown(this.#known)];
  }
}
