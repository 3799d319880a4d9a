/** Reads single values: numbers, UUIDs and strings. Nothing here allocates a DataView. */

import { strictText } from "../../core/bytes.ts";
import { readBigUint, readUint } from "../../core/integers.ts";
import { bytesValue, float32Value, floatValue, intValue, type Value } from "../../core/value.ts";
import { wrapToBits } from "../big_integers.ts";
import { formatUuid } from "../values/uuid.ts";
import type { FloatType, IntegerType, Scale, UuidType } from "./types.ts";

/** Reads a value of fixed size. The caller has checked that its bytes are there. */
export type ReadValue = (bytes: Uint8Array, at: number) => Value;

const scratch = new DataView(new ArrayBuffer(8));
const scratchBytes = new Uint8Array(scratch.buffer);

function load(bytes: Uint8Array, at: number, size: number): DataView {
  for (let i = 0; i < size; i++) scratchBytes[i] = bytes[at + i];
  return scratch;
}

/** The x87's format: a sign, 15 bits of exponent and 64 of significand. It is rounded to a double. */
function extended(bits: bigint): number {
  const significand = BigInt.asUintN(64, bits);
  const exponent = Number(bits >> 64n & 0x7fffn);
  const sign = bits >> 79n & 1n ? -1 : 1;
  if (exponent === 0x7fff) return BigInt.asUintN(63, significand) === 0n ? sign * Infinity : NaN;
  return significand === 0n ? 0 : sign * Number(significand) * 2 ** -63 * 2 ** (exponent - 16383);
}

/** The reader of a float. */
export function floatReader({ size, little }: FloatType): ReadValue {
  if (size === 2) return (bytes, at) => floatValue(load(bytes, at, 2).getFloat16(0, little));
  if (size === 4) return (bytes, at) => float32Value(load(bytes, at, 4).getFloat32(0, little));
  if (size === 8) return (bytes, at) => floatValue(load(bytes, at, 8).getFloat64(0, little));
  return (bytes, at) => floatValue(extended(readBigUint(bytes, at, { width: size, little })));
}

/** Like `readUint`, but in two steps and not eight: most messages have a 64-bit time or id. */
function roundedUint64(bytes: Uint8Array, at: number, little: boolean): number {
  const view = load(bytes, at, 8);
  return view.getUint32(little ? 4 : 0, little) * 2 ** 32 + view.getUint32(little ? 0 : 4, little);
}

/** The reader of `width` bits of an integer that start `shift` bits into a byte. Enums are left as numbers. */
export function integerReader({ signed, little }: IntegerType, width: number, shift = 0): ReadValue {
  const format = { width: Math.ceil((shift + width) / 8), little };
  // A big-endian machine fills each byte from its high bit.
  const below = little ? shift : format.width * 8 - shift - width;
  const [unit, range] = [2 ** below, 2 ** width];
  return (bytes, at) => {
    const whole = width === 64 && shift === 0
      ? roundedUint64(bytes, at, little)
      : readUint(bytes, at, format);
    if (whole >= 2 ** 53) {
      return intValue(wrapToBits(readBigUint(bytes, at, format) >> BigInt(below), width, signed));
    }
    const value = format.width * 8 === width ? whole : Math.floor(whole / unit) % range;
    return signed && value >= range / 2 ? value - range : value;
  };
}

/** The number that the digits of BCD make. Bytes that hold anything but digits are shown as they are. */
export function bcdReader(type: IntegerType, width: number, shift: number): ReadValue {
  const read = integerReader(type, width, shift);
  return (bytes, at) => {
    const digits = BigInt(read(bytes, at) as number | string).toString(16);
    return /[a-f]/.test(digits)
      ? bytesValue(bytes.subarray(at, at + Math.ceil((shift + width) / 8)))
      : intValue(BigInt(digits));
  };
}

/** What an integer stands for. It is rounded to 15 digits, so that 3 * 0.1 is 0.3. */
export function scaledValue(integer: Value, { factor, divisor, offset }: Scale): Value {
  if (typeof integer === "object") return integer;
  const product = Number(integer) * factor / divisor;
  // The digits are counted in the larger term, since a sum near 0 has the errors of both.
  const magnitude = Math.ceil(Math.log10(Math.max(Math.abs(product), Math.abs(offset)) || 1));
  const decimals = Math.max(15 - magnitude, 0);
  return floatValue(decimals > 100 ? product + offset : Number((product + offset).toFixed(decimals)) + 0);
}

/** The names of an enum's or a boolean's values; undefined for a plain integer. Of two names, the first wins. */
export function valueNames({ boolean, enumerators }: IntegerType): Map<Value, Value> | undefined {
  if (boolean) return new Map([[0, false], [1, true]]);
  return enumerators && new Map([...enumerators].reverse().map(([name, value]) => [intValue(value), name]));
}

/** The reader of a UUID. */
export function uuidReader({ order }: UuidType): ReadValue {
  return (bytes, at) => formatUuid(Uint8Array.from(order, (i) => bytes[at + i]));
}

function wideText(bytes: Uint8Array, { size, little }: IntegerType): string | undefined {
  let text = "";
  for (let at = 0; at < bytes.length; at += size) {
    const code = readUint(bytes, at, { width: size, little });
    if (code > 0x10ffff) return undefined;
    text += String.fromCodePoint(code);
  }
  return text.isWellFormed() ? text : undefined;
}

/** Where the first NUL of `unit` bytes stands in `[at, end)`; `end` if there is none. */
export function findNul(bytes: Uint8Array, at: number, end: number, unit: number): number {
  for (; at < end; at += unit) {
    let zeros = 0;
    while (zeros < unit && bytes[at + zeros] === 0) zeros++;
    if (zeros === unit) break;
  }
  return at;
}

/** An array of characters as the text before its NUL. If that is not valid Unicode, it is all shown as bytes. */
export function readText(unit: IntegerType, bytes: Uint8Array, at: number, size: number): Value {
  const used = bytes.subarray(at, findNul(bytes, at, at + size, unit.size));
  return (unit.size === 1 ? strictText(used) : wideText(used, unit)) ??
    bytesValue(bytes.subarray(at, at + size));
}
