/** Tells text from binary data. */

import { isText, isTextByte } from "../stages/text/is_text.ts";

export { isText, isTextByte };

/** Like {@linkcode isText}, but also true of a terminal's colour codes and of text in a one-byte encoding. */
export function isLooseText(bytes: Uint8Array): boolean {
  let high = 0;
  for (const byte of bytes) {
    if (byte >= 0x80) high++;
    else if (!isTextByte(byte)) return false;
  }
  return high <= bytes.length / 4 || isText(bytes);
}
