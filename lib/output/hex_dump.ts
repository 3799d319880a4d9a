/** Hex beside ASCII, in the layout of xxd, so that `xxd -r` and the `hex` stage read it back. */

import { lenientText, viewOf } from "../core/bytes.ts";
import type { OutputBuffer } from "./output_buffer.ts";

export const ROW_BYTES = 16;
/** A row's length with the widest offset. */
const MAX_ROW_LENGTH = 80;
/** A dump of more than this is made a part at a time, as the output takes it. */
const MAX_DIRECT_BYTES = 256 * 1024;
const PART_BYTES = 64 * 1024;
const SPACE = 0x20;

const DIGITS = Uint8Array.from("0123456789abcdef", (digit) => digit.charCodeAt(0));
/** Each byte's two digits, as one little-endian word. */
const PAIRS = Uint16Array.from({ length: 256 }, (_, byte) => DIGITS[byte >> 4] | DIGITS[byte & 15] << 8);
const ASCII = Uint8Array.from({ length: 256 }, (_, byte) => byte >= SPACE && byte < 0x7f ? byte : 0x2e);

function writeOffset(out: Uint8Array, view: DataView, at: number, offset: number): number {
  if (offset >= 2 ** 32) {
    for (const digit of Math.floor(offset / 2 ** 32).toString(16)) out[at++] = digit.charCodeAt(0);
  }
  view.setUint32(at, PAIRS[offset >>> 24] | PAIRS[offset >>> 16 & 255] << 16, true);
  view.setUint32(at + 4, PAIRS[offset >>> 8 & 255] | PAIRS[offset & 255] << 16, true);
  out[at + 8] = 0x3a;
  out[at + 9] = SPACE;
  return at + 10;
}

function writeRows(bytes: Uint8Array, offset: number, out: Uint8Array, at: number): number {
  const view = viewOf(out);
  for (let row = 0; row < bytes.length; row += ROW_BYTES) {
    at = writeOffset(out, view, at, offset + row);
    const size = Math.min(ROW_BYTES, bytes.length - row);
    if (size < ROW_BYTES) out.fill(SPACE, at, at + 40);
    let i = 0;
    for (let column = at; i + 1 < size; i += 2, column += 5) {
      const first = bytes[row + i];
      const second = bytes[row + i + 1];
      view.setUint32(column, PAIRS[first] | PAIRS[second] << 16, true);
      out[column + 4] = SPACE;
      view.setUint16(at + 41 + i, ASCII[first] | ASCII[second] << 8, true);
    }
    if (i < size) {
      view.setUint16(at + i / 2 * 5, PAIRS[bytes[row + i]], true);
      out[at + 41 + i] = ASCII[bytes[row + i]];
    }
    out[at + 40] = SPACE;
    out[at + 41 + size] = 0x0a;
    at += 42 + size;
  }
  return at;
}

function roomFor(size: number): number {
  return Math.ceil(size / ROW_BYTES) * MAX_ROW_LENGTH;
}

/** A dump whose first row is numbered `offset`, in parts. Each is valid only until the next is asked for. */
function* hexDumpParts(bytes: Uint8Array, offset: number): Generator<Uint8Array> {
  const out = new Uint8Array(roomFor(Math.min(bytes.length, PART_BYTES)));
  for (let start = 0; start < bytes.length; start += PART_BYTES) {
    yield out.subarray(0, writeRows(bytes.subarray(start, start + PART_BYTES), offset + start, out, 0));
  }
}

/** Writes a dump whose first row is numbered `offset`. */
export function writeHexDump(out: OutputBuffer, bytes: Uint8Array, offset: number): void {
  if (bytes.length > MAX_DIRECT_BYTES) out.chunks(hexDumpParts(bytes, offset));
  else out.fill(roomFor(bytes.length), (buffer, at, bytes) => writeRows(bytes, offset, buffer, at), bytes);
}

/** The rows of a dump whose first is numbered `offset`, as text. */
export function hexRows(bytes: Uint8Array, offset = 0): string[] {
  const out = new Uint8Array(roomFor(bytes.length));
  return lenientText(out.subarray(0, writeRows(bytes, offset, out, 0))).split("\n").slice(0, -1);
}
