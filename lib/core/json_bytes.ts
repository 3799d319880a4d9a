/**
 * Writes small JSON straight into the output's bytes, which takes half the time of `JSON.stringify` and encoding.
 * The result is the same. Each function returns where it stopped; or for text beyond ASCII, or for want of room,
 * {@linkcode GAVE_UP}, which the others pass on. The caller then does it the ordinary way.
 */

import { EMPTY, viewOf } from "../core/bytes.ts";

/** Beyond every buffer, so that nothing is written there, and small enough for V8 to keep unboxed. */
export const GAVE_UP = 2 ** 29;

/** How many bytes to ask for. */
export const ROOM = 16 * 1024;

const [QUOTE, BACKSLASH, COMMA, ZERO] = [0x22, 0x5c, 0x2c, 0x30];
const ESCAPES = new Map(Array.from('\n\r\t"\\', (char, i) => [char.charCodeAt(0), 'nrt"\\'.charCodeAt(i)]));

/** Text that is known to be plain ASCII. */
function putAscii(buffer: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) buffer[at++] = text.charCodeAt(i);
  return at;
}

/** ASCII text that is written often, as words of four bytes. */
export class Phrase {
  readonly #words: number[] = [];
  readonly #length: number;

  constructor(text: string) {
    this.#length = text.length;
    for (let i = 0; i < text.length; i++) this.#words[i >> 2] |= text.charCodeAt(i) << 8 * (i & 3);
  }

  put(buffer: Uint8Array, at: number): number {
    const words = this.#words;
    if (at + 4 * words.length > buffer.length) return GAVE_UP;
    if (buffer !== viewed) [viewed, view] = [buffer, viewOf(buffer)];
    for (let i = 0; i < words.length; i++) view.setInt32(at + 4 * i, words[i], true);
    return at + this.#length;
  }
}

let viewed = EMPTY;
let view = viewOf(EMPTY);

/** A field's name, and the one that came after it last time, which probably will again. */
interface Name {
  text: string;
  phrase: Phrase;
  next: Name | undefined;
}

/** Peers choose the names, so only the first so many are remembered. */
const MOST_NAMES = 1024;
const names = new Map<string, Name>();
let lastName: Name | undefined;

/** `,"name":` */
function putName(buffer: Uint8Array, at: number, text: string): number {
  let name = lastName?.next;
  if (name === undefined || name.text !== text) {
    name = names.get(text);
    if (name === undefined && names.size < MOST_NAMES && /^[\w$ .-]{0,64}$/.test(text)) {
      names.set(text, name = { text, phrase: new Phrase(`,"${text}":`), next: undefined });
    }
    if (lastName) lastName.next = name;
  }
  lastName = name;
  if (name) return name.phrase.put(buffer, at);
  buffer[at] = COMMA;
  return putAscii(buffer, putString(buffer, at + 1, text), ":");
}

/** Exactly `width` digits of a number below 2^31. */
export function putDigits(buffer: Uint8Array, at: number, number: number, width: number): number {
  for (let place = at + width, left = number | 0; place-- > at;) {
    const rest = left / 10 | 0;
    buffer[place] = ZERO + left - rest * 10;
    left = rest;
  }
  return at + width;
}

function putWhole(buffer: Uint8Array, at: number, n: number): number {
  const width = n < 1e4
    ? n < 100 ? n < 10 ? 1 : 2 : n < 1000 ? 3 : 4
    : n < 1e6
    ? n < 1e5 ? 5 : 6
    : n < 1e7
    ? 7
    : n < 1e8
    ? 8
    : 9;
  return putDigits(buffer, at, n, width);
}

function putFraction(buffer: Uint8Array, at: number, number: number): number {
  const whole = number | 0;
  const millionths = Math.round((number - whole) * 1e6);
  // A decimal of 15 digits at most that gives this double is the shortest that does.
  if (!(number < 1e9) || (whole * 1e6 + millionths) / 1e6 !== number) {
    return Number.isFinite(number) ? putAscii(buffer, at, String(number)) : GAVE_UP;
  }
  at = putWhole(buffer, at, whole);
  buffer[at] = 0x2e;
  for (at = putDigits(buffer, at + 1, millionths, 6); buffer[at - 1] === ZERO;) at--;
  return at;
}

export function putNumber(buffer: Uint8Array, at: number, number: number): number {
  if (number < 0) buffer[at++] = 0x2d;
  const size = Math.abs(number);
  return (size | 0) === size && size < 1e9 ? putWhole(buffer, at, size | 0) : putFraction(buffer, at, size);
}

function putString(buffer: Uint8Array, at: number, text: string): number {
  if (at + 2 * text.length >= buffer.length) return GAVE_UP;
  buffer[at++] = QUOTE;
  for (let i = 0; i < text.length; i++) {
    let code: number | undefined = text.charCodeAt(i);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
      if ((code = ESCAPES.get(code)) === undefined) return GAVE_UP;
      buffer[at++] = BACKSLASH;
    }
    buffer[at++] = code;
  }
  buffer[at] = QUOTE;
  return at + 1;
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
      if (at >= buffer.length) return GAVE_UP;
      buffer[at] = COMMA;
      const item: unknown = value[i];
      at = typeof item === "number" ? putNumber(buffer, at + 1, item) : putValue(buffer, at + 1, item);
    }
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (at >= buffer.length) return GAVE_UP;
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
