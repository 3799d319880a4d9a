/** Reads the files that users write by hand, however their editor saved them. */

import { legacyText, lenientText, startsWith, strictText, viewOf } from "../../core/bytes.ts";
import { systemError } from "../../core/errors.ts";

function utf32(bytes: Uint8Array, little: boolean): string {
  const view = viewOf(bytes);
  let text = "";
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    text += String.fromCodePoint(Math.min(view.getUint32(at, little), 0x10ffff));
  }
  return text;
}

function decode(bytes: Uint8Array): string {
  if (startsWith(bytes, [0xff, 0xfe, 0, 0])) return utf32(bytes, true);
  if (startsWith(bytes, [0, 0, 0xfe, 0xff])) return utf32(bytes, false);
  if (startsWith(bytes, [0xef, 0xbb, 0xbf])) return lenientText(bytes);
  // Without a BOM, UTF-16 shows as a zero byte beside the first character, which is nearly always ASCII.
  if (startsWith(bytes, [0xff, 0xfe]) || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (startsWith(bytes, [0xfe, 0xff]) || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  return strictText(bytes) ?? legacyText(bytes);
}

/** The text of a file in UTF-8, -16, -32 or a legacy encoding, with LF line ends and no BOM. */
export function decodeTextFile(bytes: Uint8Array): string {
  // deno-lint-ignore no-control-regex
  return decode(bytes).replace(/^\ufeff+|\x1a$/g, "").replace(/\r+\n?/g, (end) => {
    return end.endsWith("\n") ? "\n" : "\n".repeat(end.length);
  });
}

/** Reads a file with {@linkcode decodeTextFile}. */
export function readTextFile(path: string): string {
  try {
    return decodeTextFile(Deno.readFileSync(path));
  } catch (error) {
    throw systemError(`read ${path}`, error);
  }
}
