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
}

/** Whether the contents of an element with this first byte are elements. */
export function isConstructed(tag: number): boolean {
  return (tag & CONSTRUCTED) !== 0;
}

/** The header at `at`; undefined if it is cut off. */
export function readHeader(bytes: Uint8Array, at: number): ElementHeader | undefined {
  let tagWidth = 1;
  if ((bytes[at] & LONG_TAG) === LONG_TAG) {
    while (bytes[at + tagWidth++] >= 0x80) {
      if (tagWidth === MAX_TAG_BYTES) return { width: tagWidth, length: NaN };
    }
  }
  const field = BER_LENGTH.read(bytes, at + tagWidth);
  const isIndefinite = isConstructed(bytes[at]) && bytes[at + tagWidth] === LONG_LENGTH;
  return field &&
    { width: tagWidth + field.width, length: isIndefinite ? undefined : field.value };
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
 * holds them exactly.
 */
export function countElements(bytes: Uint8Array, start: number, end: number): number {
  /** The elements that are open. One of indefinite length must end by the `end` of the one that holds it. */
  const open = [{ end, isIndefinite: false }];
  let elements = 0;
  for (let at = start; at < end;) {
    const outer = open.at(-1)!;
    const header = readHeader(bytes, at);
    const next = at + (header?.width ?? NaN) + (header?.length ?? 0);
    if (header === undefined || !(next <= outer.end)) return 0;
    if (bytes[at] === 0) {
      if (!outer.isIndefinite || header.length !== 0) return 0;
      open.pop();
    } else elements++;
    const isIndefinite = header.length === undefined;
    if (isConstructed(bytes[at])) open.push({ end: isIndefinite ? outer.end : next, isIndefinite });
    at = isConstructed(bytes[at]) ? at + header.width : next;
    while (at === open.at(-1)?.end && !open.at(-1)!.isIndefinite) open.pop();
  }
  return open.length === 0 ? elements : 0;
}
