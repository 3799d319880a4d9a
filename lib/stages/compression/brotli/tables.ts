/** The constants of RFC 7932 for lengths, distances and contexts. */

/** Numbers that are sent as a symbol for their range, and then extra bits for their offset in it. */
export interface Ranges {
  firsts: readonly number[];
  widths: readonly number[];
}

function ranges(first: number, widths: number[]): Ranges {
  return { firsts: widths.map((width) => (first += 1 << width) - (1 << width)), widths };
}

// deno-fmt-ignore
export const INSERTS: Ranges =
  ranges(0, [0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 12, 14, 24]);
// deno-fmt-ignore
export const COPIES: Ranges =
  ranges(2, [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 24]);
// deno-fmt-ignore
export const BLOCK_SIZES: Ranges =
  ranges(1, [2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 7, 8, 9, 10, 11, 12, 13, 24]);

/** Each group of 64 command symbols pairs eight insert ranges with eight copy ranges, beginning at these. */
export const FIRST_INSERTS: readonly number[] = [0, 0, 0, 0, 8, 8, 0, 16, 8, 16, 16];
export const FIRST_COPIES: readonly number[] = [0, 8, 0, 8, 0, 8, 16, 0, 16, 8, 16];

/** For each of the first 16 distance symbols: which recent distance it refers to, and what it adds to that. */
export const RECENT_INDEXES: readonly number[] = [0, 1, 2, 3, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1];
export const RECENT_DELTAS: readonly number[] = [0, 0, 0, 0, -1, 1, -2, 2, -3, 3, -1, 1, -2, 2, -3, 3];

/** The classes of the last byte in UTF-8 mode. The first match wins, and an unmatched byte is in class 3. */
// deno-fmt-ignore
const LAST_BYTE_CLASSES = [
  /[^\t\n\r -~]/, /[\t\n\r]/, / /, /(?!)/, /["']/, /%/, /[(<[{]/, /[)>\]}]/, /[,:;]/, /\./, /=/, /\d/,
  /[AEIOU]/, /[A-Z]/, /[aeiou]/, /[a-z]/,
];

function utf8LastContext(byte: number): number {
  if (byte >= 0x80) return (byte >= 0xc0 ? 2 : 0) | byte & 1;
  const kind = LAST_BYTE_CLASSES.findIndex((pattern) => pattern.test(String.fromCharCode(byte)));
  return 4 * (kind < 0 ? 3 : kind);
}

function utf8SecondLastContext(byte: number): number {
  const char = String.fromCharCode(byte);
  return /[a-z]/.test(char) ? 3 : /[\dA-Z]/.test(char) || byte >= 0xe0 ? 2 : /[!-~]/.test(char) ? 1 : 0;
}

function signedContext(byte: number): number {
  return [0, 1, 16, 64, 128, 192, 240, 255].findLastIndex((min) => byte >= min);
}

/** For each of the four modes, what the last byte adds to a literal's context, and what the one before it does. */
const CONTEXT_PARTS: ((byte: number) => number)[][] = [
  [(byte) => byte & 0x3f, () => 0],
  [(byte) => byte >> 2, () => 0],
  [utf8LastContext, utf8SecondLastContext],
  [(byte) => signedContext(byte) << 3, signedContext],
];

const contextTables: Uint8Array[] = [];

/** A literal's context in a mode is `table[last] | table[256 + secondLast]`. */
export function contextTable(mode: number): Uint8Array {
  return contextTables[mode] ??= new Uint8Array(512).map((_, at) => CONTEXT_PARTS[mode][at >> 8](at & 255));
}
