/** The cost of some columns as text that is padded with NULs. */

import { partitionBits } from "./code_length.ts";
import type { Rows } from "./fields.ts";

const MIN_CHARACTERS = 3;
export const MAX_TEXT_BYTES = 256;

/** The cost of a character when it first occurs in its column. */
const CHARACTER_BITS = 5.5;

/** This share of the characters must be letters, digits or the commonest marks, since many numbers are printable too. */
const MIN_ORDINARY_SHARE = 0.9;
const IS_ORDINARY = Array.from({ length: 256 }, (_, byte) => /[\w .,:/+-]/.test(String.fromCharCode(byte)));

/** What a column of text saves over an integer of one byte, whose value could have been any. */
const PRINTABLE_BITS = 3;

/** The cost of a width. Buffers are mostly of round sizes. */
function widthBits(width: number): number {
  return Math.log2(width) + (width % 8 === 0 ? 0 : width % 2 === 0 ? 1.5 : 3);
}

export function isPrintable(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f;
}

/**
 * The cost of each width that text at `offset` can have, up to `end`. Either each different string is spelt once, or
 * each column is written for itself, at the cost that `columnBits` gives.
 */
export function* textCosts(
  rows: Rows,
  offset: number,
  end: number,
  columnBits: (offset: number) => number,
): Generator<{ width: number; bits: number }> {
  /** Rows whose text is the same so far have the same number. */
  const strings = new Int32Array(rows.length);
  let spelling = 0, byColumn = 0, characters = 0, ordinary = 0, filled = 0;
  for (let at = offset; at < Math.min(end, offset + MAX_TEXT_BYTES); at++) {
    const longer = new Map<number, number>();
    const sizes: number[] = [];
    const letters = new Set<number>();
    let open = 0;
    for (let i = 0; i < rows.length; i++) {
      const byte = rows[i][at];
      const hasEnded = at > offset && rows[i][at - 1] === 0;
      if (byte !== 0 && (hasEnded || !isPrintable(byte))) return;
      strings[i] = longer.getOrInsert(strings[i] << 8 | byte, longer.size);
      if (sizes[strings[i]] === undefined && !hasEnded) open++;
      sizes[strings[i]] = (sizes[strings[i]] ?? 0) + 1;
      if (!hasEnded) letters.add(byte);
      if (byte !== 0) characters++;
      if (IS_ORDINARY[byte]) ordinary++;
      if (at === offset && byte !== 0) filled++;
    }
    if (filled === 0) return;
    if (open > 0) {
      const novel = (letters.size - Number(letters.has(0))) * CHARACTER_BITS;
      spelling += novel + (open - letters.size) * Math.log2(letters.size);
      byColumn += columnBits(at) - PRINTABLE_BITS;
    }
    if (characters < MIN_CHARACTERS * filled || ordinary < MIN_ORDINARY_SHARE * characters) continue;
    const references = sizes.length === 1 || sizes.length === rows.length
      ? 0
      : partitionBits(sizes, sizes.length, rows.length);
    const width = at + 1 - offset;
    yield { width, bits: widthBits(width) + Math.min(spelling + references, byColumn) };
  }
}
