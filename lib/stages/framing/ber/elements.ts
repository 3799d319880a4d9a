/** Reads the tags and lengths of ASN.1's Basic Encoding Rules (ITU-T X.690, section 8.1). */

import { readUint, uintBytes } from "../../../core/integers.ts";
import type { LengthField } from "../length/options.ts";

const CONSTRUCTED = 0x20;
/** The tag number that says that the real one follows, in seven bits a byte. */
const LONG_TAG = 0x1f;
const MAX_TAG_BYTES = 5;
/** The first byte of a long length has this added to the count of the others. Alone, it is the indefinite length. */
const LONG_LENGTH = 0x80;
const MAX_LENGTH_BYTES = 8;

/** A definite length: one byte below 80, or 80 plus the count of the big-endian bytes that follow. */
export const BER_LENGTH: LengthField = {
  read(bytes, at) {
    if (at >= bytes.length) return undefined;
    const width = bytes[at] - LONG_LENGTH;
    if (width < 0) return { value: bytes[at], width: 1 };
    if (width === 0 || width > MAX_LENGTH_BYTES) return { value: NaN, width: 1 };
    if (at + width >= bytes.length) return undefined;
    return { value: readUint(bytes, at + 1, { width, little: false }), width: 1 + width };
  },
  write(value) {
    if (value < LONG_LENGTH) return Uint8Array.of(value);
    const width = Math.ceil(value.toString(16).length / 2);
    return Uint8Array.of(LONG_LENGTH + width, ...uintBytes(value, { width, little: false })!);
  },
};

/** The tag and the length of an element. */
export interface ElementHeader {
  /** Their size in bytes. */
  width: number;
  /** The size of the contents: undefined if they run to an end mark, and NaN if this is no header. */
  length: number | undefined;
  /** Whether the contents are elements. */
  isConstructed: boolean;
}

/** The header at `at`; undefined if it is cut off. */
export function readHeader(bytes: Uint8Array, at: number): ElementHeader | undefined {
  const isConstructed = (bytes[at] & CONSTRUCTED) !== 0;
  let tagWidth = 1;
  if ((bytes[at] & LONG_TAG) === LONG_TAG) {
    while (bytes[at + tagWidth++] >= 0x80) {
      if (tagWidth === MAX_TAG_BYTES) return { width: tagWidth, length: NaN, isConstructed };
    }
  }
  const field = BER_LENGTH.read(bytes, at + tagWidth);
  const isIndefinite = isConstructed && bytes[at + tagWidth] === LONG_LENGTH;
  return field &&
    { width: tagWidth + field.width, length: isIndefinite ? undefined : field.value, isConstructed };
}

/** Finds where one element ends, looking at each header once however the bytes arrive. */
export class ElementSizer {
  /** How many bytes the element is known to have so far. It is NaN once a header is invalid. */
  size = 0;
  /** Where in the element the latest header stands. */
  headerAt = 0;
  /** How many elements of indefinite length have yet to end. */
  #open = 0;

  /** Reads on in the element that starts at `start`. True means that `size` is final. */
  advance(bytes: Uint8Array, start: number): boolean {
    while (this.size === 0 || (this.#open > 0 && !Number.isNaN(this.size))) {
      const header = readHeader(bytes, start + this.size);
      if (header === undefined) return false;
      const { width, length } = header;
      if (length === undefined) this.#open++;
      else if (length === 0 && bytes[start + this.size] === 0) this.#open--;
      this.headerAt = this.size;
      this.size += width + (length ?? 0);
    }
    return true;
  }
}

/**
 * How many elements the one in `[start, end)` is made of, itself included; 0 unless at every depth they fill the one that
 * holds them exactly. Only definite lengths count.
 */
export function countElements(bytes: Uint8Array, start: number, end: number): number {
  const ends = [end];
  let elements = 0;
  for (let at = start; at < end; elements++) {
    while (at === ends.at(-1)) ends.pop();
    const { width = 0, length = NaN, isConstructed } = readHeader(bytes, at) ?? {};
    if (bytes[at] === 0 || !(at + width + length <= ends.at(-1)!)) return 0;
    if (isConstructed) ends.push(at + width + length);
    at += isConstructed ? width : width + length;
  }
  return elements;
}
