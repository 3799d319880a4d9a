/** Reads ASCII text however an editor saved it: with a BOM, or as UTF-16 or UTF-32. */

import { legacyText } from "../../../core/bytes.ts";
import { findBom } from "../encoding/bom.ts";
import { guessUtf16 } from "../encoding/guess.ts";

/** Where the characters stand among the bytes. */
export interface AsciiLayout {
  /** The length of the BOM. */
  bom: number;
  /** Bytes for each character. */
  width: number;
  little: boolean;
}

const NOT_ASCII = 0xff;

/** The layout of text that begins with these bytes; undefined if that takes more of them. */
export function asciiLayout(bytes: Uint8Array, last: boolean): AsciiLayout | undefined {
  const bom = findBom(bytes, last);
  if (bom === undefined || (bytes.length < 2 && !last)) return undefined;
  if (bom !== null) return { bom: bom.bytes.length, width: bom.unit, little: bom.encoding.endsWith("le") };
  const utf16 = guessUtf16(bytes);
  return { bom: 0, width: utf16 ? 2 : 1, little: utf16 === "utf-16le" };
}

/** A string with one character for each whole one in the bytes. Those beyond ASCII are not kept as they were. */
export function asciiText(bytes: Uint8Array, { width, little }: AsciiLayout): string {
  if (width === 1) return legacyText(bytes);
  const narrow = new Uint8Array(Math.floor(bytes.length / width));
  const [low, high] = little ? [0, 1] : [width - 1, width - 2];
  for (let i = 0; i < narrow.length; i++) {
    narrow[i] = bytes[i * width + high] === 0 ? bytes[i * width + low] : NOT_ASCII;
  }
  return legacyText(narrow);
}
