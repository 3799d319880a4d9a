/** Recognises binary data that has been through a UTF-8 string. */

import { indexOfBytes } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { isText, isTextByte } from "../text.ts";

/** U+FFFD, which a decoder puts in place of each byte that is not valid UTF-8. */
const REPLACEMENT = Uint8Array.of(0xef, 0xbf, 0xbd);

const CHECKED = 4096;

/** The error for bytes that are valid UTF-8, and yet are mostly control characters and U+FFFD. */
export function utf8Damage(bytes: Uint8Array): DataError | undefined {
  const first = bytes.subarray(0, CHECKED);
  let marks = 0;
  for (let at = 0; (at = indexOfBytes(first, REPLACEMENT, at)) >= 0; at += REPLACEMENT.length) marks++;
  if (marks < 3 || marks < first.length / 64 || first.every(isTextByte)) return undefined;
  if (!isText(first.map((byte) => byte < 0x80 ? 0x20 : byte))) return undefined;
  const isJpeg = indexOfBytes(first.subarray(0, 64), new TextEncoder().encode("JFIF")) >= 0;
  const message = `${isJpeg ? "A JPEG" : "Binary data"} has been damaged by conversion to UTF-8: ` +
    `ef bf bd stands ${marks} times in its first ${first.length} bytes`;
  const hint =
    "The sender passed the bytes through a string, which replaced each one that is not valid UTF-8 with " +
    "U+FFFD; that cannot be undone, so it must send bytes, or base64.";
  return new DataError("utf8-damaged", message, { hint });
}
