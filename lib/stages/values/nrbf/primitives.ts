/** The primitive types of MS-NRBF, by the codes of its PrimitiveTypeEnumeration. */

import { float32Value, floatValue, intValue } from "../../../core/value.ts";
import { formatInstant } from "../instant.ts";
import type { NrbfReader, Resumable } from "./reader.ts";

/** A value that holds no others. */
export type Primitive = null | boolean | number | string;

/** A type whose values all have one size. */
export interface FixedType {
  size: number;
  read(view: DataView, at: number): Primitive;
}

/** The codes that need more than the table of fixed types says. */
export const PrimitiveCode = { BYTE: 2, CHAR: 3, DECIMAL: 5, NULL: 17, STRING: 18 } as const;

/** The name of each type, by its code. */
export const PRIMITIVE_NAMES: readonly string[] = [
  ...["", "Boolean", "Byte", "Char", "", "Decimal", "Double", "Int16", "Int32", "Int64", "SByte", "Single"],
  ...["TimeSpan", "DateTime", "UInt16", "UInt32", "UInt64", "Null", "String"],
];

const TICKS_PER_SECOND = 10_000_000n;
const SECONDS_FROM_YEAR_1_TO_1970 = 62_135_596_800;
const UTC_KIND = 1n;

/** As .NET prints it: `-1.02:03:04.5000000`. */
function timeSpan(ticks: bigint): string {
  const size = ticks < 0n ? -ticks : ticks;
  const seconds = Number(size / TICKS_PER_SECOND);
  const days = Math.floor(seconds / 86_400);
  const clock = new Date(seconds % 86_400 * 1000).toISOString().slice(11, 19);
  const fraction = size % TICKS_PER_SECOND;
  return `${ticks < 0n ? "-" : ""}${days ? `${days}.` : ""}${clock}${
    fraction ? `.${String(fraction).padStart(7, "0")}` : ""
  }`;
}

/** The top two bits give the kind. Only UTC ends in Z, because a local time does not say its zone. */
function dateTime(bits: bigint): Primitive {
  const ticks = BigInt.asUintN(62, bits);
  const seconds = Number(ticks / TICKS_PER_SECOND) - SECONDS_FROM_YEAR_1_TO_1970;
  const text = formatInstant({ seconds, nanos: Number(ticks % TICKS_PER_SECOND) * 100 });
  if (text === undefined) return intValue(bits);
  return bits >> 62n === UTC_KIND ? text : text.slice(0, -1);
}

/** The types of fixed size. */
export const FIXED_TYPES: Readonly<Record<number, FixedType | undefined>> = {
  1: { size: 1, read: (view, at) => view.getUint8(at) !== 0 },
  2: { size: 1, read: (view, at) => view.getUint8(at) },
  6: { size: 8, read: (view, at) => floatValue(view.getFloat64(at, true)) },
  7: { size: 2, read: (view, at) => view.getInt16(at, true) },
  8: { size: 4, read: (view, at) => view.getInt32(at, true) },
  9: { size: 8, read: (view, at) => intValue(view.getBigInt64(at, true)) },
  10: { size: 1, read: (view, at) => view.getInt8(at) },
  11: { size: 4, read: (view, at) => float32Value(view.getFloat32(at, true)) },
  12: { size: 8, read: (view, at) => timeSpan(view.getBigInt64(at, true)) },
  13: { size: 8, read: (view, at) => dateTime(view.getBigUint64(at, true)) },
  14: { size: 2, read: (view, at) => view.getUint16(at, true) },
  15: { size: 4, read: (view, at) => view.getUint32(at, true) },
  16: { size: 8, read: (view, at) => intValue(view.getBigUint64(at, true)) },
};

/** Reads the code of a type that a member or an array may have. */
export function* readPrimitiveCode(reader: NrbfReader): Resumable<number> {
  const code = yield* reader.byte();
  if (FIXED_TYPES[code] || code === PrimitiveCode.CHAR || code === PrimitiveCode.DECIMAL) return code;
  throw reader.invalid(`${code} is not a primitive type`);
}

/** Reads a value of the type with this code. */
export function* readPrimitive(reader: NrbfReader, code: number): Resumable<Primitive> {
  const fixed = FIXED_TYPES[code];
  if (fixed) return fixed.read(yield* reader.view(fixed.size), 0);
  if (code === PrimitiveCode.NULL) return null;
  if (code === PrimitiveCode.DECIMAL || code === PrimitiveCode.STRING) return yield* reader.string();
  if (code !== PrimitiveCode.CHAR) throw reader.invalid(`${code} is not a primitive type`);
  const first = yield* reader.byte();
  return yield* reader.text(first < 0xc0 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4, 1);
}
