/** Raw LZ4 blocks: sequences of a token, literals and a copy. Nothing in a block states its size. */

import { concat, EMPTY } from "../../../core/bytes.ts";
import type { BlockInfo } from "../block_reader.ts";
import { copyLiteral, copyMatch, findSequences } from "../lz77.ts";

/** Half a token with this value is followed by bytes that add to it, up to one that is not 255. */
const LONG_LENGTH = 15;
const MIN_COPY_BYTES = 4;

/** Decoders may rely on the last copy starting 12 bytes before the end, and ending 5 before it. */
const LITERAL_TAIL_BYTES = 8;

/** Checks a block, and decompresses it if `output` is given. Returns the reason if it is invalid. */
function walk(bytes: Uint8Array, history: Uint8Array, output?: Uint8Array): BlockInfo | string {
  let at = 0;
  function readLength(nibble: number): number {
    let length = nibble;
    for (let more = nibble === LONG_LENGTH; more; more = bytes[at++] === 0xff) length += bytes[at] ?? 0;
    return length;
  }
  for (let size = 0, copies = 0; at < bytes.length; copies++) {
    const token = bytes[at++];
    const literal = readLength(token >> 4);
    if (at + literal > bytes.length) return "a block ends inside a literal";
    if (output) copyLiteral(bytes, at, output, size, literal);
    size += literal;
    if ((at += literal) === bytes.length) return { size, copies };

    const distance = bytes[at++] | bytes[at++] << 8;
    const length = MIN_COPY_BYTES + readLength(token & 0x0f);
    if (distance === 0 || distance > history.length + size) {
      return "a copy refers to bytes before the beginning";
    }
    if (output) {
      const earlier = Math.min(Math.max(distance - size, 0), length);
      copyLiteral(history, history.length + size - distance, output, size, earlier);
      copyMatch(output, size + earlier, distance, length - earlier);
    }
    size += length;
  }
  return "a block does not end with a literal";
}

/**
 * Checks a block without allocating its output. Returns the reason if it is invalid. `history` is the output before
 * it, if it may refer to that.
 */
export function measureLz4Block(bytes: Uint8Array, history: Uint8Array = EMPTY): BlockInfo | string {
  return walk(bytes, history);
}

/** Decompresses a block that has been measured. */
export function expandLz4Block(bytes: Uint8Array, size: number, history: Uint8Array = EMPTY): Uint8Array {
  const output = new Uint8Array(size);
  walk(bytes, history, output);
  return output;
}

/** The bytes that continue a length which does not fit in half a token. */
function lengthBytes(length: number): Uint8Array {
  if (length < LONG_LENGTH) return EMPTY;
  const rest = length - LONG_LENGTH;
  return new Uint8Array(Math.floor(rest / 0xff) + 1).fill(0xff).with(-1, rest % 0xff);
}

/** Compresses bytes as one block. */
export function compressLz4Block(bytes: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  for (const { literal, distance, length } of findSequences(bytes, LITERAL_TAIL_BYTES)) {
    const extra = Math.max(length - MIN_COPY_BYTES, 0);
    const token = Math.min(literal.length, LONG_LENGTH) << 4 | Math.min(extra, LONG_LENGTH);
    parts.push(Uint8Array.of(token), lengthBytes(literal.length), literal);
    if (length > 0) parts.push(Uint8Array.of(distance, distance >> 8), lengthBytes(extra));
  }
  return concat(parts);
}
