/**
 * Writes small JSON straight into the output's bytes, which takes half the time of `JSON.stringify` and encoding.
 * The result is the same. Each function returns the offset after what it wrote. For text beyond ASCII, or if the buffer is
 * full, it returns {@linkcode NOT_WRITTEN}, which the other functions pass on. The caller then uses `JSON.stringify`.
 */

import { EMPTY, viewOf } from "./bytes.ts";

/** An offset beyond every buffer, so that nothing is written there, and small enough for V8 to keep unboxed. */
export const NOT_WRITTEN = 2 ** 29;

/** The free space that a caller should ask its output for, in bytes. */
export const RESERVE_BYTES = 16 * 1024;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const FOUR_ZEROS = 0x30303030;
const ESCAPES = new Map(Array.from('\n\r\t"\\', (char, i) => [char.charCodeAt(0), 'nrt"\\'.charCodeAt(i)]));

/** V8 has many kinds of string. Where it has met several, looking this method up on each costs more than the call. */
const { charCodeAt } = String.prototype;

const SCRATCH_WORD = viewOf(new Uint8Array(8));

/** Text that is known to be plain ASCII. */
function putAscii(buffer: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) buffer[at++] = text.charCodeAt(i);
  return at;
}

/** The latest buffer, and the view through which several bytes are written at once. */
const target = { buffer: EMPTY as Uint8Array, view: viewOf(EMPTY) };

/** A view of the buffer, if at least `room` bytes of it lie after `at`. */
export function viewWith(room: number, buffer: Uint8Array, at: number): DataView | undefined {
  if (buffer !== target.buffer) Object.assign(target, { buffer, view: viewOf(buffer) });
  return at + room <= buffer.length ? target.view : undefined;
}

/**
 * ASCII text that is written often. It is kept as doubles, to be copied eight bytes at a time. That is safe because no
 * eight bytes of ASCII make a NaN, whose bits the runtime may change.
 */
export class AsciiLiteral {
  readonly #words: number[] = [];
  readonly #length: number;

  constructor(text: string) {
    this.#length = text.length;
    for (let i = 0; i < text.length; i += 8) {
      for (let byte = 0; byte < 8; byte++) SCRATCH_WORD.setUint8(byte, text.charCodeAt(i + byte));
      this.#words.push(SCRATCH_WORD.getFloat64(0, true));
    }
  }

  put(buffer: Uint8Array, at: number): number {
    const words = this.#words;
    const view = viewWith(this.#length + 8, buffer, at);
    if (view === undefined) return NOT_WRITTEN;
    for (let i = 0; i < words.length; i++) view.setFloat64(at + 8 * i, words[i], true);
    return at + this.#length;
  }

  /** Code that does what `put` does, given `buffer`, its `view` and `at`. It contains only numbers. */
  get code(): string {
    const stores = this.#words.map((word, i) => `view.setFloat64(at + ${8 * i}, ${word}, true);`).join(" ");
    return `if (at + ${
      this.#length + 8
    } > buffer.length) return ${NOT_WRITTEN}; ${stores} at += ${this.#length};`;
  }
}

const EMPTY_LITERAL = new AsciiLiteral("");

/** A field's name, and the name that followed it last time, which will probably follow it again. */
interface CachedName {
  text: string;
  phrase: AsciiLiteral;
  next: CachedName | undefined;
}

/** Peers choose the names, so only this many are cached. */
const MAX_NAMES = 1024;
const names = new Map<string, CachedName>();
let lastName: CachedName | undefined;

/** `,"name":` */
function putName(buffer: Uint8Array, at: number, text: string): number {
  let name = lastName?.next;
  if (name === undefined || name.text !== text) {
    name = names.get(text);
    if (name === undefined && names.size < MAX_NAMES && /^[\w$ .-]{0,64}$/.test(text)) {
      names.set(text, name = { text, phrase: new AsciiLiteral(`,"${text}":`), next: undefined });
    }
    if (lastName) lastName.next = name;
  }
  lastName = name;
  if (name) return name.phrase.put(buffer, at);
  buffer[at] = COMMA;
  return putAscii(buffer, putEscaped(buffer, at + 1, text), ":");
}

/** The four digits of a number below 10,000, one in each byte, the first in the lowest. It divides by multiplying. */
function digitsOf(number: number): number {
  const hundreds = number * 5243 >> 19;
  const pairs = hundreds | number - 100 * hundreds << 16;
  const tens = pairs * 103 >> 10 & 0x000f000f;
  return tens | pairs - 10 * tens << 8;
}

/** A number below 10,000, without leading zeros. Its width is hard to predict, so no branch depends on that. */
function putLeading(view: DataView, at: number, number: number): number {
  const digits = digitsOf(number);
  const shown = digits | 1 << 24;
  const zeros = 31 - Math.clz32(shown & -shown) >> 3;
  view.setInt32(at, (digits | FOUR_ZEROS) >> 8 * zeros, true);
  return at + 4 - zeros;
}

/** A number below 100,000,000. */
function putWhole(view: DataView, at: number, number: number): number {
  if (number < 1e4) return putLeading(view, at, number);
  const high = number / 1e4 | 0;
  at = putLeading(view, at, high);
  view.setInt32(at, digitsOf(number - 1e4 * high) | FOUR_ZEROS, true);
  return at + 4;
}

/** Exactly six digits. */
export function putMillionths(buffer: Uint8Array, at: number, millionths: number): number {
  const view = viewWith(8, buffer, at);
  if (view === undefined) return NOT_WRITTEN;
  const high = (millionths | 0) / 100 | 0;
  view.setInt32(at, digitsOf(high) | FOUR_ZEROS, true);
  view.setInt32(at + 4, (digitsOf(millionths - 100 * high) | FOUR_ZEROS) >> 16, true);
  return at + 6;
}

/** An integer of 32 bits with a sign. It never passes through a float, which is slow. */
function putInteger(buffer: Uint8Array, at: number, number: number): number {
  const view = viewWith(16, buffer, at);
  if (view === undefined) return NOT_WRITTEN;
  const sign = number >> 31;
  const size = (number ^ sign) - sign | 0;
  if (size >= 1e8 || size < 0) return putLong(buffer, at, number);
  view.setUint8(at, MINUS);
  return putWhole(view, at - sign, size);
}

/** An integer of 9 to 15 digits, as times and ids are. */
function putLong(buffer: Uint8Array, at: number, number: number): number {
  const view = viewWith(24, buffer, at);
  if (view === undefined) return NOT_WRITTEN;
  const size = Math.abs(number);
  const high = Math.floor(size / 1e8) | 0;
  const low = size - high * 1e8 | 0;
  const middle = low / 1e4 | 0;
  view.setUint8(at, MINUS);
  at = putWhole(view, at + Number(number < 0), high);
  view.setInt32(at, digitsOf(middle) | FOUR_ZEROS, true);
  view.setInt32(at + 4, digitsOf(low - 1e4 * middle) | FOUR_ZEROS, true);
  return at + 8;
}

function putDouble(buffer: Uint8Array, at: number, number: number): number {
  const size = Math.abs(number);
  if (size < 1e15 && Number.isInteger(size)) return putLong(buffer, at, number);
  const whole = size | 0;
  const millionths = (size - whole) * 1e6 + 0.5 | 0;
  // If a decimal of at most 15 digits parses to this double, it is the shortest form, which `String` would give too.
  if (!(size < 1e8) || (whole * 1e6 + millionths) / 1e6 !== size) {
    return Number.isFinite(number) ? putAscii(buffer, at, String(number)) : NOT_WRITTEN;
  }
  const view = viewWith(24, buffer, at);
  if (view === undefined) return NOT_WRITTEN;
  view.setUint8(at, MINUS);
  at = putWhole(view, at + Number(number < 0), whole);
  view.setUint8(at, POINT);
  for (at = putMillionths(buffer, at + 1, millionths); buffer[at - 1] === ZERO;) at--;
  return at;
}

export function putNumber(buffer: Uint8Array, at: number, number: number): number {
  return (number | 0) === number ? putInteger(buffer, at, number | 0) : putDouble(buffer, at, number);
}

/** Any text, a character at a time. */
function putEscaped(buffer: Uint8Array, at: number, text: string): number {
  const { length } = text;
  if (at + 2 * length >= buffer.length) return NOT_WRITTEN;
  buffer[at++] = QUOTE;
  for (let i = 0; i < length; i++) {
    let code: number | undefined = charCodeAt.call(text, i);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
      if ((code = ESCAPES.get(code)) === undefined) return NOT_WRITTEN;
      buffer[at++] = BACKSLASH;
    }
    buffer[at++] = code;
  }
  buffer[at] = QUOTE;
  return at + 1;
}

/** From this length on, the runtime's encoder is faster than a loop. */
const MIN_ENCODED_LENGTH = 40;
const encoder = new TextEncoder();
const encodedWords = new Int32Array(RESERVE_BYTES / 4);
const encodedBytes = new Uint8Array(encodedWords.buffer);

/** The top bit of a byte of the result is set if a byte of the word is not printable ASCII, or is `"` or `\`. */
function specialsIn(word: number): number {
  const quotes = word ^ 0x22222222, backslashes = word ^ 0x5c5c5c5c;
  return word - 0x20202020 | word + 0x01010101 | quotes - 0x01010101 | backslashes - 0x01010101;
}

/** Long text, which is checked and copied four bytes at a time. */
function putLongString(buffer: Uint8Array, at: number, text: string): number {
  const { length } = text;
  const view = length + 4 <= encodedBytes.length ? viewWith(length + 8, buffer, at) : undefined;
  if (view === undefined || encoder.encodeInto(text, encodedBytes).written !== length) return NOT_WRITTEN;
  encodedBytes[length] = encodedBytes[length + 1] = encodedBytes[length + 2] = ZERO;
  for (let i = 0; i < length; i += 4) {
    const word = encodedWords[i >> 2];
    if (specialsIn(word) & 0x80808080) return putEscaped(buffer, at, text);
    view.setInt32(at + 1 + i, word, true);
  }
  buffer[at] = buffer[at + 1 + length] = QUOTE;
  return at + length + 2;
}

/** Recent short strings, by a hash. One that has come {@linkcode REPEATS} times with no other between gets a literal. */
const recent = Array.from({ length: 256 }, () => ({ text: "", seen: 0, literal: EMPTY_LITERAL }));
const REPEATS = 16;

/** Short text is mostly a name or a status, which comes again and again. */
function putString(buffer: Uint8Array, at: number, text: string): number {
  const { length } = text;
  if (length >= MIN_ENCODED_LENGTH) return putLongString(buffer, at, text);
  if (length < 5) return putEscaped(buffer, at, text);
  const slot = recent[length * 61 + charCodeAt.call(text, 0) * 7 + charCodeAt.call(text, length - 1) & 0xff];
  if (slot.text !== text) {
    slot.text = text;
    slot.seen = 0;
  } else if (slot.seen >= REPEATS) return slot.literal.put(buffer, at);
  const end = putEscaped(buffer, at, text);
  if (end !== NOT_WRITTEN && ++slot.seen === REPEATS) slot.literal = new AsciiLiteral(JSON.stringify(text));
  return end;
}

/** Any JSON data. If the result is beyond the buffer, it did not fit. */
export function putValue(buffer: Uint8Array, at: number, value: unknown): number {
  if (typeof value === "number") return putNumber(buffer, at, value);
  if (typeof value === "string") return putString(buffer, at, value);
  if (typeof value !== "object" || value === null) return putAscii(buffer, at, String(value));
  const isArray = Array.isArray(value);
  const opening = at;
  if (isArray) {
    for (let i = 0; i < value.length; i++) {
      if (at >= buffer.length) return NOT_WRITTEN;
      buffer[at] = COMMA;
      const item: unknown = value[i];
      at = typeof item === "number" ? putNumber(buffer, at + 1, item) : putValue(buffer, at + 1, item);
    }
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (at >= buffer.length) return NOT_WRITTEN;
      if (field === undefined) continue;
      at = putName(buffer, at, name);
      at = typeof field === "number" ? putNumber(buffer, at, field) : putValue(buffer, at, field);
    }
  }
  // The first comma becomes the opening bracket.
  buffer[opening] = isArray ? 0x5b : 0x7b;
  if (at === opening) at++;
  buffer[at] = isArray ? 0x5d : 0x7d;
  return at + 1;
}
