/**
 * The 122,784 bytes of brotli's static dictionary (RFC 7932, appendix A). To avoid shipping a copy, we extract them
 * from the runtime's decoder, with a generated stream that refers to each word in turn.
 */

import { concat } from "../../../core/bytes.ts";
import { decompressTrustedBrotli } from "../../../runtime/zlib.ts";
import { COPIES } from "./tables.ts";

/** For each word length, the number of bits in a word's index (NDBITS). */
// deno-fmt-ignore
export const WORD_BITS: readonly number[] = [
  0, 0, 0, 0, 10, 10, 11, 11, 10, 10, 10, 10, 10, 9, 9, 8, 7, 7, 8, 7, 7, 6, 6, 5, 5,
];

export const MIN_WORD_BYTES = 4;

/**
 * Word 0 lies just beyond all the output. After this many zeros, one distance symbol with 17 extra bits reaches
 * any word.
 */
const PREAMBLE_BYTES = 2 ** 18 - 4;
const FAR_SYMBOL = 48;
const FAR_BITS = 17;

class BitWriter {
  readonly bytes: number[] = [];
  #count = 0;

  write(width: number, value: number): this {
    for (let bit = 0; bit < width; bit++, this.#count++) {
      this.bytes[this.#count >> 3] |= (value >> bit & 1) << (this.#count & 7);
    }
    return this;
  }

  /** A simple prefix code whose one symbol takes no bits. */
  singleSymbolCode(width: number, symbol: number): this {
    return this.write(4, 1).write(width, symbol);
  }
}

function streamOfAllWords(): Uint8Array {
  // A window of 22 bits; then a stored meta-block, whose length has five nibbles.
  const opening = new BitWriter().write(4, 0b1011).write(3, 0b010).write(20, PREAMBLE_BYTES - 1).write(1, 1);
  const out = new BitWriter();
  for (let length = MIN_WORD_BYTES, written = 0; length < WORD_BITS.length; length++) {
    const count = 1 << WORD_BITS[length];
    const copy = COPIES.firsts.findLastIndex((first) => first <= length);
    // A compressed meta-block with one block of each kind, and commands that insert nothing.
    out.write(3, 0).write(16, count * length - 1).write(14, 0);
    out.singleSymbolCode(8, 0).singleSymbolCode(10, 128 + 64 * (copy >> 3) + (copy & 7)).singleSymbolCode(
      6,
      FAR_SYMBOL,
    );
    for (let index = 0; index < count; index++, written += length) {
      out.write(COPIES.widths[copy], length - COPIES.firsts[copy]).write(FAR_BITS, written + index);
    }
  }
  const lastAndEmpty = 0b11;
  out.write(2, lastAndEmpty);
  return concat([Uint8Array.from(opening.bytes), new Uint8Array(PREAMBLE_BYTES), Uint8Array.from(out.bytes)]);
}

/** For each length, its words one after another. */
let lists: Uint8Array[] | undefined;

function extractLists(): Uint8Array[] {
  const all = decompressTrustedBrotli(streamOfAllWords());
  let at = PREAMBLE_BYTES;
  return WORD_BITS.map((bits, length) => all.slice(at, at += bits && length << bits));
}

/** A copy of a word. */
export function wordAt(length: number, index: number): Uint8Array {
  return (lists ??= extractLists())[length].slice(index * length, (index + 1) * length);
}
