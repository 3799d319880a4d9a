/**
 * Most JSON is plain: without its white space it is just what `JSON.stringify` would make of its value. Such text
 * can be printed without building the value. Whatever is refused here, valid or not, is left to the real parser.
 */

import { EMPTY, viewOf } from "./bytes.ts";
import { NOT_WRITTEN, viewWith } from "./json_writer/buffer.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;

/** Each `after` function returns the offset after its token, or this if the token is not plain. */
const REFUSED = -1;

/** Longer text is parsed faster by the runtime. */
const MAX_PLAIN_BYTES = 2048;

/** A decimal of this many digits is the shortest form of the nearest double. */
const EXACT_DIGITS = 15;

/** The hashes of the names in the objects that are open. */
const names = new Int32Array(MAX_PLAIN_BYTES);

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function afterSpace(bytes: Uint8Array, at: number): number {
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > 0x20 || (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) break;
  }
  return at;
}

function afterDigits(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && isDigit(bytes[at])) at++;
  return at;
}

function afterString(bytes: Uint8Array, at: number): number {
  while (++at < bytes.length && bytes[at] >= 0x20 && bytes[at] < 0x7f) {
    if (bytes[at] === QUOTE) return at + 1;
    if (bytes[at] === BACKSLASH && !'"\\nrt'.includes(String.fromCharCode(bytes[++at]))) break;
  }
  return REFUSED;
}

/** Refuses leading and trailing zeros, -0, and what is small enough to be written with an exponent. */
function afterNumber(bytes: Uint8Array, at: number): number {
  const first = bytes[at] === MINUS ? at + 1 : at;
  const point = afterDigits(bytes, first);
  const end = point < bytes.length && bytes[point] === POINT ? afterDigits(bytes, point + 1) : point;
  if (point === first || end - first > EXACT_DIGITS) return REFUSED;
  if (end > point && (end === point + 1 || bytes[end - 1] === ZERO)) return REFUSED;
  if (bytes[first] !== ZERO) return end;
  return point === first + 1 && (end > point ? end - point <= 7 : first === at) ? end : REFUSED;
}

function afterWord(bytes: Uint8Array, at: number, word: string): number {
  for (let i = 0; i < word.length; i++) if (bytes[at++] !== word.charCodeAt(i)) return REFUSED;
  return at;
}

/** Refuses a name that may repeat one of `names[first..count)`, and a numeric name, which JavaScript would reorder. */
function afterName(bytes: Uint8Array, at: number, first: number, count: number): number {
  const end = bytes[at] === QUOTE && !isDigit(bytes[at + 1]) ? afterString(bytes, at) : REFUSED;
  if (end === REFUSED) return REFUSED;
  let hash = 0;
  while (at < end) hash = Math.imul(hash, 31) + bytes[at++] | 0;
  for (let i = first; i < count; i++) if (names[i] === hash) return REFUSED;
  names[count] = hash;
  at = afterSpace(bytes, end);
  return bytes[at] === COLON ? afterSpace(bytes, at + 1) : REFUSED;
}

/** `depth` is how many more levels are allowed, and `named` how many of `names` are in use. */
function afterValue(bytes: Uint8Array, at: number, depth: number, named: number): number {
  const opening = bytes[at];
  if (opening === QUOTE) return afterString(bytes, at);
  if (opening <= ZERO + 9) return afterNumber(bytes, at);
  if (opening !== OPEN_ARRAY && opening !== OPEN_OBJECT) {
    return afterWord(bytes, at, opening === 0x74 ? "true" : opening === 0x66 ? "false" : "null");
  }
  if (depth === 0) return REFUSED;
  const closing = opening + 2;
  if (bytes[at = afterSpace(bytes, at + 1)] === closing) return at + 1;
  for (let count = named;; at = afterSpace(bytes, at + 1)) {
    if (opening === OPEN_OBJECT && (at = afterName(bytes, at, named, count++)) === REFUSED) return REFUSED;
    if ((at = afterValue(bytes, at, depth - 1, count)) === REFUSED) return REFUSED;
    if (bytes[at = afterSpace(bytes, at)] !== COMMA) return bytes[at] === closing ? at + 1 : REFUSED;
  }
}

/** Whether the bytes are one plain JSON value, with at most `depth` levels. */
export function isPlainJson(bytes: Uint8Array, depth: number): boolean {
  const end = bytes.length > MAX_PLAIN_BYTES ? REFUSED : afterValue(bytes, afterSpace(bytes, 0), depth, 0);
  return end !== REFUSED && afterSpace(bytes, end) === bytes.length;
}

/** A view of the memory that the latest JSON lay in. Messages that came in one read share it. */
let source: DataView = viewOf(EMPTY);

/** Copies valid JSON without the white space between its tokens, and returns where that ends in `buffer`. */
export function putCompact(buffer: Uint8Array, at: number, json: Uint8Array): number {
  const { length } = json;
  const to = viewWith(length, buffer, at);
  if (to === undefined) return NOT_WRITTEN;
  // V8 keeps an array of up to 64 bytes in its heap, and asking for its buffer would move it out.
  const lastWord = length > 64 ? length - 4 : 0;
  if (lastWord > 0 && json.buffer !== source.buffer) source = new DataView(json.buffer);
  const from = source;
  const byteOffset = lastWord > 0 ? json.byteOffset : 0;
  for (let i = 0; i < length; i++) {
    // Four bytes are copied at once, up to the first that is a quote or less, as white space is.
    for (let found = 0; found === 0 && i < lastWord;) {
      const word = from.getInt32(byteOffset + i, true);
      to.setInt32(at, word, true);
      found = word - 0x23232323 & ~word & 0x80808080;
      const copied = found === 0 ? 4 : 31 - Math.clz32(found & -found) >> 3;
      i += copied;
      at += copied;
    }
    let byte = json[i];
    if (byte > 0x20) buffer[at++] = byte;
    if (byte !== QUOTE) continue;
    while (++i < length && (byte = buffer[at++] = json[i]) !== QUOTE) {
      if (byte === BACKSLASH) buffer[at++] = json[++i];
    }
  }
  return at;
}
