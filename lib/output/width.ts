/** Text measured in terminal columns: CJK characters and emoji take two, and combining marks none. */

import { unicodeWidth } from "@std/cli/unicode-width";

const NOT_ASCII = /[\u0080-\uffff]/;

/** For each code point, its width plus one, or 0 until it is looked up. `unicodeWidth` is slow on whole strings. */
let cache: Uint8Array | undefined;

/** The columns that text takes. It must have no colour codes, and its control characters must be escaped. */
export function textWidth(text: string): number {
  if (!NOT_ASCII.test(text)) return text.length;
  cache ??= new Uint8Array(0x110000);
  let width = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.codePointAt(at)!;
    if (code > 0xffff) at++;
    width += (cache[code] ||= unicodeWidth(String.fromCodePoint(code)) + 1) - 1;
  }
  return width;
}

/** Like `padEnd`, but in columns. */
export function padToWidth(text: string, width: number): string {
  return text + " ".repeat(Math.max(width - textWidth(text), 0));
}

/** The longest start or end of the text that fits in `width` columns. */
export function cutToWidth(text: string, width: number, keep: "start" | "end"): string {
  const chars = [...text];
  let count = 0;
  for (let used = 0; count < chars.length; count++) {
    used += textWidth(chars[keep === "start" ? count : chars.length - 1 - count]);
    if (used > width) break;
  }
  return (keep === "start" ? chars.slice(0, count) : chars.slice(chars.length - count)).join("");
}
