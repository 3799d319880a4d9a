/** Turns single JSON values into bytes. A value that does not fit is a UsageError that names its `path`. */

import { concat, utf8, viewOf } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { safeJson } from "../../core/escape.ts";
import { didYouMean } from "../../core/suggest.ts";
import { bytesOfValue } from "../../core/value.ts";
import { bigIntBytes, bigVarintBytes, toZigzag } from "../big_integers.ts";
import { scaledValue } from "./read_scalars.ts";
import { integerOf } from "./scope.ts";
import type { FloatType, IntegerType, Scale, UuidType, VarintType } from "./types.ts";
import type { BitPatch } from "./buffer.ts";

/** The error for a value of the wrong kind. */
export function wrongValue(path: string, expected: string, value: unknown, advice = ""): UsageError {
  const shown = typeof value === "object" && value !== null
    ? Array.isArray(value) ? `an array of ${value.length}` : "an object"
    : typeof value === "string"
    ? safeJson(value.slice(0, 60))
    : value;
  return new UsageError(`${path || "The message"} must be ${expected}, not ${shown}${advice}`);
}

/** The nearest integer that stands for a scaled value. */
function unscaled({ factor, divisor, offset }: Scale, value: unknown, path: string): bigint {
  const integer = typeof value === "number" || typeof value === "bigint"
    ? (Number(value) - offset) * divisor / factor
    : NaN;
  if (!Number.isFinite(integer)) throw wrongValue(path, "a number", value);
  return BigInt(Math.round(integer));
}

/** The integer for a value, which must be from `min` to `max`. */
function integerBetween(
  type: IntegerType | VarintType,
  value: unknown,
  path: string,
  min: bigint,
  max: bigint,
): bigint {
  const { scale } = type;
  const named = type.kind === "integer" ? type : undefined;
  const integer = scale ? unscaled(scale, value, path) : integerOf(value, named);
  if (integer === undefined) {
    const expected = named?.enumerators ? `a name in ${type.name}, or a whole number` : "a whole number";
    throw wrongValue(path, expected, value, didYouMean(String(value), named?.enumerators?.keys() ?? []));
  }
  if (integer >= min && integer <= max) return integer;
  const [from, to] = [min, max].map((end) => scale ? scaledValue(Number(end), scale) : end);
  throw wrongValue(path, `from ${from} to ${to}`, scale ? value : integer);
}

/** The shortest bytes of a varint. */
export function varintPatch(type: VarintType, value: unknown, path: string): BitPatch {
  const min = type.zigzag ? -(2n ** 63n) : 0n;
  const integer = integerBetween(type, value, path, min, min + 2n ** 64n - 1n);
  return { bytes: bigVarintBytes(type.zigzag ? toZigzag(integer) : integer) };
}

/** The bits of `width` bits of BCD. */
function bcdBits(type: IntegerType, value: unknown, path: string, width: number): bigint {
  const max = BigInt(((1n << BigInt(width)) - 1n).toString(16).replaceAll("f", "9"));
  return BigInt(`0x${integerBetween(type, value, path, 0n, max)}`);
}

/** An integer of `width` bits, which starts `shift` bits into a byte. */
export function integerPatch(
  type: IntegerType,
  value: unknown,
  path: string,
  width = type.size * 8,
  shift = 0,
): BitPatch {
  const notDigits = type.bcd && width === type.size * 8 ? bytesOfValue(value) : undefined;
  if (notDigits?.length === type.size) return { bytes: notDigits };
  const range = 1n << BigInt(width);
  const min = type.signed ? -range / 2n : 0n;
  const integer = type.bcd
    ? bcdBits(type, value, path, width)
    : integerBetween(type, value, path, min, min + range - 1n);
  const size = Math.ceil((shift + width) / 8);
  const format = { width: size, little: type.little };
  const below = BigInt(type.little ? shift : size * 8 - shift - width);
  return {
    bytes: bigIntBytes(integer << below, format),
    mask: width === size * 8 ? undefined : bigIntBytes(range - 1n << below, format),
  };
}

/** A double in the x87's 80 bits. */
function extendedBits(value: number): bigint {
  const view = new DataView(new ArrayBuffer(8));
  // Scaling makes a subnormal double normal, as it is in the wider format.
  const scale = Math.abs(value) < 1 ? 64 : 0;
  view.setFloat64(0, value * 2 ** scale);
  const bits = view.getBigUint64(0);
  const exponent = Number.isFinite(value) ? (bits >> 52n & 0x7ffn) + BigInt(16383 - 1023 - scale) : 0x7fffn;
  return bits >> 63n << 79n |
    (value === 0 ? 0n : exponent << 64n | 1n << 63n | BigInt.asUintN(52, bits) << 11n);
}

/** A float. `"NaN"`, `"Infinity"` and `"-Infinity"` stand for themselves. */
export function floatPatch({ name, size, little }: FloatType, value: unknown, path: string): BitPatch {
  const special = typeof value === "string" && /^(NaN|-?Infinity)$/.test(value);
  if (!special && typeof value !== "number" && typeof value !== "bigint") {
    throw wrongValue(path, "a number", value);
  }
  const number = Number(value);
  const rounded = size === 2 ? Math.f16round(number) : size === 4 ? Math.fround(number) : number;
  if (!special && !Number.isFinite(rounded)) throw wrongValue(path, `within the range of ${name}`, value);
  if (size === 16) {
    return { bytes: bigIntBytes(extendedBits(number), { width: size, little }), ambiguous: true };
  }
  const bytes = new Uint8Array(size);
  viewOf(bytes)[size === 2 ? "setFloat16" : size === 4 ? "setFloat32" : "setFloat64"](0, number, little);
  // JSON has one NaN and, as it is printed, one zero.
  return { bytes, ambiguous: !number };
}

/** A UUID, with or without its hyphens and braces. */
export function uuidPatch({ order }: UuidType, value: unknown, path: string): BitPatch {
  const digits = typeof value === "string" ? value.replace(/[-{}]/g, "") : "";
  if (!/^[\da-f]{32}$/i.test(digits)) throw wrongValue(path, "a UUID", value);
  const bytes = new Uint8Array(16);
  Uint8Array.fromHex(digits).forEach((byte, i) => bytes[order[i]] = byte);
  return { bytes };
}

/** The bytes of text, or of `{"$hex": "..."}`, in an array of these units. A NUL is not added. */
export function stringBytes({ size, little }: IntegerType, value: unknown, path: string): Uint8Array {
  const raw = value instanceof Uint8Array ? value : bytesOfValue(value);
  if (raw && raw.length % size === 0) return raw;
  if (typeof value !== "string") throw wrongValue(path, 'text or {"$hex": "..."}', value);
  if (size === 1) return utf8(value);
  const units = size === 2 ? value.split("") : [...value];
  return concat(units.map((unit) => bigIntBytes(BigInt(unit.codePointAt(0)!), { width: size, little })));
}
