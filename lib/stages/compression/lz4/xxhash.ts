/** XXH32 with the seed 0, the checksum of LZ4 frames. */

import { concat, EMPTY } from "../../../core/bytes.ts";

const PRIME_1 = 0x9e3779b1;
const PRIME_2 = 0x85ebca77;
const PRIME_3 = 0xc2b2ae3d;
const PRIME_4 = 0x27d4eb2f;
const PRIME_5 = 0x165667b1;

/** The input is read in stripes of four words, one for each lane. */
const STRIPE_BYTES = 16;

function rotate(value: number, bits: number): number {
  return value << bits | value >>> 32 - bits;
}

function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
}

/** The checksum of bytes that come in pieces. */
export class XxHash32 {
  readonly #lanes = Int32Array.of(PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1);
  #size = 0;
  /** The bytes after the last whole stripe. */
  #rest = EMPTY;

  update(piece: Uint8Array): this {
    const lanes = this.#lanes;
    const bytes = this.#rest.length === 0 ? piece : concat([this.#rest, piece]);
    const end = bytes.length - bytes.length % STRIPE_BYTES;
    for (let at = 0; at < end; at += 4) {
      const lane = at >> 2 & 3;
      lanes[lane] = Math.imul(rotate(lanes[lane] + Math.imul(wordAt(bytes, at), PRIME_2), 13), PRIME_1);
    }
    this.#rest = bytes.slice(end);
    this.#size += piece.length;
    return this;
  }

  digest(): number {
    const [a, b, c, d] = this.#lanes;
    const rest = this.#rest;
    let hash = this.#size < STRIPE_BYTES
      ? PRIME_5
      : rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18);
    hash += this.#size;
    let at = 0;
    for (; at + 4 <= rest.length; at += 4) {
      hash = Math.imul(rotate(hash + Math.imul(wordAt(rest, at), PRIME_3), 17), PRIME_4);
    }
    for (; at < rest.length; at++) hash = Math.imul(rotate(hash + Math.imul(rest[at], PRIME_5), 11), PRIME_1);
    hash = Math.imul(hash ^ hash >>> 15, PRIME_2);
    hash = Math.imul(hash ^ hash >>> 13, PRIME_3);
    return (hash ^ hash >>> 16) >>> 0;
  }
}

/** The checksum of these bytes. */
export function xxHash32(bytes: Uint8Array): number {
  return new XxHash32().update(bytes).digest();
}
