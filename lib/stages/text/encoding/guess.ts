/** Guesses the encoding of text that has no BOM and whose encoding nobody has named. */

import { strictText } from "../../../core/bytes.ts";
import { type Encoding, findEncoding } from "./encodings.ts";

/** Recognises UTF-16 by the zero byte in its first character, which is nearly always ASCII. */
export function guessUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  return bytes[1] === 0 ? "utf-16le" : "utf-16be";
}

/** UTF-16 or UTF-8 if a complete text looks like either; otherwise Windows-1252, in which every byte is valid. */
export function guessEncoding(bytes: Uint8Array): Encoding {
  return findEncoding(guessUtf16(bytes) ?? (strictText(bytes) === undefined ? "windows-1252" : "utf-8"));
}
