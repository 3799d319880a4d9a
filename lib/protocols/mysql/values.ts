/** MySQL's data types, and their binary forms in prepared statements. */

import type { Cursor } from "../../core/cursor.ts";
import { INTEGERS } from "../../core/integers.ts";
import { float32Value, floatValue, intValue, type Value } from "../../core/value.ts";
import { padded, textOrBytes } from "../common/describe.ts";
import { packedBytes } from "./fields.ts";

export interface ColumnType {
  code: number;
  isUnsigned: boolean;
}

const LOW_TYPES =
  "decimal tiny short long float double null timestamp longlong int24 date time datetime year newdate varchar bit"
    .split(" ");

/** These count up to 255. */
const HIGH_TYPES =
  "vector invalid bool json newdecimal enum set tiny_blob medium_blob long_blob blob var_string string geometry"
    .split(" ");

export function typeName(code: number): string | number {
  return LOW_TYPES[code] ?? HIGH_TYPES[code - 256 + HIGH_TYPES.length] ?? code;
}

/** Reads minutes, seconds and any microseconds, which are left out where they are zero. */
function clock(hours: number, cursor: Cursor): string {
  const [minutes, seconds] = cursor.remaining > 0 ? cursor.take(2) : [0, 0];
  const fraction = cursor.remaining > 0 ? `.${padded(cursor.u32le(), 6)}` : "";
  return `${padded(hours)}:${padded(minutes)}:${padded(seconds)}${fraction}`;
}

function dateTime(cursor: Cursor, hasTime: boolean): Value {
  const [year, month, day] = cursor.remaining > 0 ? [cursor.u16le(), cursor.u8(), cursor.u8()] : [0, 0, 0];
  const date = `${padded(year, 4)}-${padded(month)}-${padded(day)}`;
  return hasTime || cursor.remaining > 0
    ? `${date} ${clock(cursor.remaining > 0 ? cursor.u8() : 0, cursor)}`
    : date;
}

function time(cursor: Cursor): Value {
  if (cursor.remaining === 0) return "00:00:00";
  const sign = cursor.u8() ? "-" : "";
  return sign + clock(cursor.u32le() * 24 + cursor.u8(), cursor);
}

export function readBinaryValue(cursor: Cursor, { code, isUnsigned }: ColumnType): Value {
  switch (typeName(code)) {
    case "null":
      return null;
    case "tiny":
      return isUnsigned ? cursor.u8() : cursor.u8() << 24 >> 24;
    case "short":
    case "year":
      return isUnsigned ? cursor.u16le() : cursor.u16le() << 16 >> 16;
    case "long":
    case "int24":
      return isUnsigned ? cursor.u32le() : cursor.i32le();
    case "longlong":
      return intValue(
        isUnsigned ? cursor.view(8).getBigUint64(0, true) : cursor.view(8).getBigInt64(0, true),
      );
    case "float":
      return float32Value(cursor.view(4).getFloat32(0, true));
    case "double":
      return floatValue(cursor.view(8).getFloat64(0, true));
    case "date":
    case "datetime":
    case "timestamp":
      return dateTime(cursor.prefixed(INTEGERS.u8), typeName(code) !== "date");
    case "time":
      return time(cursor.prefixed(INTEGERS.u8));
    default:
      return textOrBytes(packedBytes(cursor));
  }
}

/** Reads a bitmap with a bit for each of `size` values, after `unused` bits. The result says whether a value is null. */
export function readNulls(cursor: Cursor, size: number, unused = 0): (index: number) => boolean {
  const bitmap = cursor.take(Math.ceil((size + unused) / 8));
  return (index) => (bitmap[(index + unused) >> 3] >> ((index + unused) & 7) & 1) === 1;
}
