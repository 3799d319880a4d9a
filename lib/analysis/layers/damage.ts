/** Recognises messages that are damaged, such as binary data that has been through a UTF-8 string. */

import { indexOfBytes } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { isText, isTextByte } from "../../core/text.ts";
import type { TraitTable } from "../trait_table.ts";
import type { Peeled } from "./peel.ts";

/** U+FFFD, which a decoder puts in place of each byte that is not valid UTF-8. */
const REPLACEMENT = Uint8Array.of(0xef, 0xbf, 0xbd);

const CHECKED_BYTES = 4096;

/** The error for bytes that are valid UTF-8, and yet are mostly control characters and U+FFFD. */
export function utf8Damage(bytes: Uint8Array): DataError | undefined {
  const first = bytes.subarray(0, CHECKED_BYTES);
  let replacements = 0;
  for (let at = 0; (at = indexOfBytes(first, REPLACEMENT, at)) >= 0; at += REPLACEMENT.length) replacements++;
  if (replacements < 3 || replacements < first.length / 64 || first.every(isTextByte)) return undefined;
  // A piece of a longer stream may begin inside a character.
  const whole = first.subarray(Math.min(first.findIndex((byte) => byte >> 6 !== 2), 3));
  if (!isText(whole.map((byte) => byte < 0x80 ? 0x20 : byte))) return undefined;
  const isJpeg = indexOfBytes(first.subarray(0, 64), new TextEncoder().encode("JFIF")) >= 0;
  const message = `${isJpeg ? "A JPEG" : "Binary data"} has been damaged by conversion to UTF-8: ` +
    `ef bf bd stands ${replacements} times in its first ${first.length} bytes`;
  const hint =
    "The sender passed the bytes through a string, which replaced each one that is not valid UTF-8 with " +
    "U+FFFD; that cannot be undone, so it must send bytes, or base64.";
  return new DataError("utf8-damaged", message, { hint });
}

/** Whether a message is a damaged one of those that have the `usual` layers, and not one of another kind. */
export function isDamagedInstance(
  traits: TraitTable,
  { stages, messages, problems }: Peeled,
  usual: readonly string[],
): boolean {
  if (stages.some((stage, depth) => stage !== usual[depth])) return false;
  if (problems.length > 0) return true;
  if (stages.length >= usual.length || messages.length !== 1) return false;
  return traits.of(usual[stages.length]).resembles?.(messages[0].bytes) ?? false;
}
