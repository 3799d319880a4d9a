/** Text in pieces, so that a large message is never all in memory as a string. */

import { lenientText, slicesOf } from "./bytes.ts";

/** About how many characters make one piece. Escapes can make the piece six times as long. */
export const PIECE_LENGTH = 32 * 1024;

/** From this size on, the text of a message is made in pieces. */
export const LARGE_MESSAGE_BYTES = 2 ** 20;

/** A string, or the pieces of one, which are made only as they are written. */
export type Text = string | Iterable<string>;

const CR = 0x0d;
const LF = 0x0a;

/** The pieces of any text. A string is cut neither within a surrogate pair, nor between CR and LF. */
export function* piecesOf(text: Text): Generator<string> {
  if (typeof text !== "string") return yield* text;
  for (let at = 0, end; at < text.length; at = end) {
    end = at + PIECE_LENGTH;
    if (text.codePointAt(end - 1)! > 0xffff || text.startsWith("\r\n", end - 1)) end++;
    yield text.slice(at, end);
  }
}

/** The parts, with a separator between them. */
export function* joinPieces(parts: Iterable<Text>, separator = ""): Generator<string> {
  let before = "";
  for (const part of parts) {
    yield before;
    yield* piecesOf(part);
    before = separator;
  }
}

/** Like {@linkcode joinPieces}, but strings give a string. */
export function joinText(parts: Text[], separator = ""): Text {
  return parts.every((part) => typeof part === "string")
    ? parts.join(separator)
    : joinPieces(parts, separator);
}

/** The hex digits of bytes. */
export function hexPieces(bytes: Uint8Array): Iterable<string> {
  return slicesOf(bytes, PIECE_LENGTH).map((slice) => slice.toHex());
}

/** UTF-8 in slices, which are cut neither within a character, nor between CR and LF. */
export function* utf8Slices(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0, end; at < bytes.length; at = end) {
    end = at + PIECE_LENGTH;
    while ((bytes[end] & 0xc0) === 0x80 && end < at + PIECE_LENGTH + 3) end++;
    if (bytes[end - 1] === CR && bytes[end] === LF) end++;
    yield bytes.subarray(at, end);
  }
}

/** Text that stays UTF-8. Its pieces can be read any number of times. */
export class Utf8Text implements Iterable<string> {
  constructor(readonly bytes: Uint8Array) {}

  [Symbol.iterator](): Iterator<string> {
    return utf8Slices(this.bytes).map(lenientText);
  }
}
