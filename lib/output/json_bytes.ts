/**
 * Writes small JSON straight into the output's bytes, which takes half the time of `JSON.stringify` and encoding.
 * The result is the same. Each function returns where it stopped; or for text beyond ASCII, or for want of room,
 * {@linkcode GAVE_UP}, which the others pass on. The caller then does it the ordinary way.
 */

/** Beyond every buffer, so that nothing is written there, and small enough for V8 to keep unboxed. */
export const GAVE_UP = 2 ** 29;

/** How many bytes to ask for. */
export const ROOM = 16 * 1024;

const [QUOTE, BACKSLASH, COMMA, ZERO] = [0x22, 0x5c, 0x2c, 0x30];
const ESCAPES = new Map(Array.from('\n\r\t"\\', (char, i) => [char.charCodeAt(0), 'nrt"\\'.charCodeAt(i)]));

/** Text that is known to be plain ASCII. */
export function putAscii(buffer: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) buffer[at++] = text.charCodeAt(i);
  return at;
}

/** Exactly `width` digits of a number below 2^31. */
export function putDigits(buffer: Uint8Array, at: number, number: number, width: number): number {
  for (let place = at + width; place-- > at;) {
    const rest = number / 10 | 0;
    buffer[place] = ZERO + number - rest * 10;
    number = rest;
  }
  return at + width;
}

export function putNumber(buffer: Uint8Array, at: number, number: number): number {
  if (number < 0) {
    buffer[at++] = 0x2d;
    number = -number;
  }
  const whole = number | 0;
  // A decimal of 15 digits at most that gives this double is the shortest that does.
  const millionths = whole === number ? 0 : Math.round((number - whole) * 1e6);
  if (!(number < 1e9) || (whole !== number && (whole * 1e6 + millionths) / 1e6 !== number)) {
    return Number.isFinite(number) ? putAscii(buffer, at, String(number)) : GAVE_UP;
  }
  let width = 1;
  for (let limit = 10; limit <= whole; limit *= 10) width++;
  at = putDigits(buffer, at, whole, width);
  if (millionths === 0) return at;
  buffer[at] = 0x2e;
  for (at = putDigits(buffer, at + 1, millionths, 6); buffer[at - 1] === ZERO;) at--;
  return at;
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
      at = putValue(buffer, at + 1, value[i]);
    }
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (at >= buffer.length) return GAVE_UP;
      if (field === undefined) continue;
      buffer[at] = COMMA;
      at = putString(buffer, at + 1, name);
      buffer[at] = 0x3a;
      at = putValue(buffer, at + 1, field);
    }
  }
  // The first comma becomes the opening bracket.
  buffer[opening] = isArray ? 0x5b : 0x7b;
  if (at === opening) at++;
  buffer[at] = isArray ? 0x5d : 0x7d;
  return at + 1;
}
