/** Numbers as JSON, written four digits at a time. */

import { NOT_WRITTEN, putAscii, viewWith } from "./buffer.ts";

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const FOUR_ZEROS = 0x30303030;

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

/** Like {@linkcode putNumber}, for a caller that has the buffer's view. Sizes and offsets are quicker so. */
export function putCount(buffer: Uint8Array, view: DataView, at: number, number: number): number {
  const isUsual = number >= 0 && number < 1e8 && (number | 0) === number && at + 16 <= buffer.length;
  return isUsual ? putWhole(view, at, number | 0) : putNumber(buffer, at, number);
}
