/** Reads ASCII text however an editor saved it: with a BOM, or as UTF-16 or UTF-32. */

import { legacyText } from "../../../core/bytes.ts";
import { findBom } from "../encoding/bom.ts";
import { guessUtf16 } from "../encoding/guess.ts";

/** How ASCII characters are laid out in the bytes. */
export interface AsciiLayout {
  /** The length of the BOM. */
  bom: number;
  /** Bytes for each character. */
  width: number;
  littleEndian: boolean;
}

const NOT_ASCII = 0xff;

/** The layout of text that begins with these bytes; undefined if more bytes are needed. */
export function asciiLayout(bytes: Uint8Array, ended: boolean): AsciiLayout | undefined {
  const bom = findBom(bytes, ended);
  if (bom === undefined || (bytes.length < 2 && !ended)) return undefined;
  if (bom !== null) {
    return { bom: bom.bytes.length, width: bom.unit, littleEndian: bom.encoding.endsWith("le") };
  }
  const utf16 = guessUtf16(bytes);
  return { bom: 0, width: utf16 ? 2 : 1, littleEndian: utf16 === "utf-16le" };
}

/** A string with one character for each complete code unit. Non-ASCII characters are not preserved. */
export function asciiText(bytes: Uint8Array, { width, littleEndian }: AsciiLayout): string {
  if (width === 1) return legacyText(bytes);
  const narrow = new Uint8Array(Math.floor(bytes.length / width));
  const [low, high] = littleEndian ? [0, 1] : [width - 1, width - 2];
  for (let i = 0; i < narrow.length; i++) {
    narrow[i] = bytes[i * width + high] === 0 ? bytes[i * width + low] : NOT_ASCII;
  }
  return legacyText(narrow);
}
