/** C escapes, both ways: to keep a peer's text harmless on a terminal, and to read what users type. */

import { concat, utf8 } from "./bytes.ts";
import { type Place, UsageError } from "./errors.ts";

const BYTE_BY_LETTER: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };
const SHORT_ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };

/** DEL and C1, then the characters that reorder or hide text: direction marks, separators and the BOM. */
const BEYOND_C0 = String.raw`\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff`;
const UNSAFE = new RegExp(String.raw`[\x00-\x1f${BEYOND_C0}]`, "g");
const HAS_UNSAFE = new RegExp(UNSAFE.source);
const UNSAFE_IN_JSON = new RegExp(`[${BEYOND_C0}]`, "g");

function hex(code: number, digits: number): string {
  return code.toString(16).padStart(digits, "0");
}

/** Text with every character that could drive a terminal written as an escape. */
export function escapeControls(text: string): string {
  // Nearly all text is safe, and a search takes a third of the time of a replacement that finds nothing.
  if (!HAS_UNSAFE.test(text)) return text;
  return text.replace(UNSAFE, (char) => {
    const code = char.charCodeAt(0);
    return SHORT_ESCAPES[char] ?? (code < 0x80 ? `\\x${hex(code, 2)}` : `\\u${hex(code, 4)}`);
  });
}

/** JSON text, with the unsafe characters that JSON allows escaped as well. */
export function escapeJson(json: string): string {
  return json.replace(UNSAFE_IN_JSON, (char) => `\\u${hex(char.charCodeAt(0), 4)}`);
}

/** A value as JSON that cannot drive a terminal. */
export function safeJson(value: unknown): string {
  return escapeJson(JSON.stringify(value));
}

/** Bytes as a quoted string that {@linkcode unescape} reads back: `"\r\n"`, `"\x02"`. */
export function quoteBytes(bytes: Uint8Array): string {
  const chars = Array.from(bytes, (byte) => {
    const char = String.fromCharCode(byte);
    if (char === '"' || char === "\\") return `\\${char}`;
    return SHORT_ESCAPES[char] ?? (byte < 0x20 || byte > 0x7e ? `\\x${hex(byte, 2)}` : char);
  });
  return `"${chars.join("")}"`;
}

/**
 * The bytes of text with C escapes. `\xff` and `\377` are one byte; `\u00e9`, a surrogate pair and plain characters are UTF-8.
 * `place` says where the text begins in something longer.
 */
export function unescape(text: string, place: Place = { text, at: 0 }): Uint8Array {
  const parts: Uint8Array[] = [];
  for (
    const match of text.matchAll(
      /[^\\]+|\\(?:x([\da-fA-F]{1,2})|([0-3]?[0-7]{1,2})|u([dD][89abAB][\da-fA-F]{2}\\u[\da-fA-F]{4}|[\da-fA-F]{4})|(.?))/gs,
    )
  ) {
    const [whole, byte, octal, units, letter] = match;
    if (whole[0] !== "\\") parts.push(utf8(whole));
    else if (byte || octal) parts.push(Uint8Array.of(byte ? parseInt(byte, 16) : parseInt(octal, 8)));
    else if (units) parts.push(utf8(JSON.parse(`"${whole}"`)));
    else if (Object.hasOwn(BYTE_BY_LETTER, letter)) parts.push(Uint8Array.of(BYTE_BY_LETTER[letter]));
    else if (letter && `\\"'?`.includes(letter)) parts.push(utf8(letter));
    else {
      const at = place.at + match.index;
      throw new UsageError(`Unknown escape ${whole}; write \\\\ for a backslash`, {
        ...place,
        at,
        length: 2,
      });
    }
  }
  return concat(parts);
}
