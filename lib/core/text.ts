/** Tells UTF-8 text from binary data. */

import { printableText } from "./bytes.ts";

const BACKSPACE = 0x08;
const ESCAPE = 0x1b;

/** Whether a byte can occur in UTF-8 text that is meant for people, a terminal's colour codes included. */
export function isTextByte(byte: number): boolean {
  return byte >= 0x20 ? byte !== 0x7f && byte < 0xf8 : (byte >= BACKSPACE && byte <= 0x0d) || byte === ESCAPE;
}

/** Whether the bytes are printable UTF-8, allowing for a character that is cut off at the end. */
export function isText(bytes: Uint8Array): boolean {
  let end = bytes.length;
  while (end > bytes.length - 3 && (bytes[end - 1] & 0xc0) === 0x80) end--;
  const whole = bytes[end - 1] >= 0xc2 && end > 1 ? bytes.subarray(0, end - 1) : bytes;
  return printableText(whole) !== undefined;
}

/** Like {@linkcode isText}, but also true of a terminal's colour codes and of text in a one-byte encoding. */
export function isLooseText(bytes: Uint8Array): boolean {
  let high = 0;
  for (const byte of bytes) {
    if (byte >= 0x80) high++;
    else if (!isTextByte(byte)) return false;
  }
  return high <= bytes.length / 4 || isText(bytes);
}
