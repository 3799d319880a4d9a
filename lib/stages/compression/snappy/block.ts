/** Raw Snappy blocks: the size of the output as a varint, and then literals and copies. */

import { concat } from "../../../core/bytes.ts";
import { readUint, readVarint, uintBytes, varintBytes } from "../../../core/integers.ts";
import type { BlockInfo } from "../block_reader.ts";
import { copyLiteral, copyMatch, findSequences } from "../lz77.ts";

// The kinds of element, from the low two bits of its tag. A copy's distance takes 1, 2 or 4 more bytes.
const LITERAL = 0;
const COPY_1 = 1;
const COPY_2 = 2;

/** A longer literal has its length in the 1 to 4 bytes after its tag. */
const MAX_SHORT_LITERAL = 60;
const MAX_COPY_BYTES = 64;
const MAX_SIZE_BYTES = 5;

/** Checks a block, and decompresses it if `output` is given. Returns the reason if it is invalid. */
function walk(bytes: Uint8Array, output?: Uint8Array): BlockInfo | string {
  const stated = readVarint(bytes, 0);
  if (stated === undefined || stated.width > MAX_SIZE_BYTES) return "a block does not begin with its size";
  let size = 0;
  let copies = 0;
  for (let at = stated.width; at < bytes.length;) {
    const tag = bytes[at++];
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    const width = kind === LITERAL ? Math.max(length - MAX_SHORT_LITERAL, 0) : 1 << kind - 1;
    if (at + width > bytes.length) return "a block ends inside an element";
    const argument = readUint(bytes, at, { width, little: true });
    at += width;
    if (kind === LITERAL) {
      if (width > 0) length = argument + 1;
      if (at + length > bytes.length) return "a block ends inside a literal";
      if (output) copyLiteral(bytes, at, output, size, length);
      at += length;
    } else {
      const distance = kind === COPY_1 ? tag >> 5 << 8 | argument : argument;
      if (kind === COPY_1) length = (tag >> 2 & 7) + 4;
      if (distance === 0 || distance > size) return "a copy refers to bytes before the beginning";
      if (output) copyMatch(output, size, distance, length);
      copies++;
    }
    if ((size += length) > stated.value) return "a block holds more than its stated size";
  }
  return size === stated.value ? { size, copies } : `a block states ${stated.value} bytes, but holds ${size}`;
}

/** Checks a block without allocating its output. Returns the reason if it is invalid. */
export function measureSnappyBlock(bytes: Uint8Array): BlockInfo | string {
  return walk(bytes);
}

/** Decompresses a block that has been measured. */
export function expandSnappyBlock(bytes: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  walk(bytes, output);
  return output;
}

function literalTag(length: number): Uint8Array {
  if (length <= MAX_SHORT_LITERAL) return Uint8Array.of(length - 1 << 2);
  const width = 4 - (Math.clz32(length - 1) >> 3);
  return Uint8Array.of(
    MAX_SHORT_LITERAL - 1 + width << 2,
    ...uintBytes(length - 1, { width, little: true })!,
  );
}

/** Compresses bytes as one block. */
export function compressSnappyBlock(bytes: Uint8Array): Uint8Array {
  const parts = [varintBytes(bytes.length)];
  for (const { literal, distance, length } of findSequences(bytes)) {
    if (literal.length > 0) parts.push(literalTag(literal.length), literal);
    for (let left = length; left > 0; left -= MAX_COPY_BYTES) {
      parts.push(Uint8Array.of(Math.min(left, MAX_COPY_BYTES) - 1 << 2 | COPY_2, distance, distance >> 8));
    }
  }
  return concat(parts);
}
