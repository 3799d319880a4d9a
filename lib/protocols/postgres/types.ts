/** PostgreSQL's data types: their names, and the binary forms of the common ones. */

import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { bytesValue, float32Value, floatValue, intValue, type Value } from "../../core/value.ts";
import { formatUuid } from "../../stages/values/uuid.ts";
import { padded, readText, textOrBytes, textValue } from "../common/describe.ts";

/** Dates and times count from the year 2000. */
const EPOCH_MS = Date.UTC(2000, 0, 1);
const MAX_ARRAY_DIMENSIONS = 6;

/** In a larger message, binary arrays stay bytes. As values they can take twenty times the memory. */
const MAX_EXPANDED_BYTES = 8 * 2 ** 20;

type BinaryReader = (cursor: Cursor) => Value;

const unreadable = () => new DataError("invalid", "The bytes are no value of their type");

const text: BinaryReader = (cursor) => textValue(cursor.rest());
const int64 = (cursor: Cursor) => cursor.view(8).getBigInt64(0);

/** `04:05:06.5`, with hours past 23 for an interval. */
function clock(microseconds: bigint): string {
  if (microseconds < 0n) return `-${clock(-microseconds)}`;
  const seconds = microseconds / 1_000_000n;
  const fraction = `.${padded(microseconds % 1_000_000n, 6)}`.replace(/\.?0*$/, "");
  return [seconds / 3600n, seconds / 60n % 60n, seconds % 60n].map((part) => padded(part, 2)).join(":") +
    fraction;
}

function day(days: number): string {
  const date = new Date(EPOCH_MS + days * 86_400_000);
  if (Number.isNaN(date.getTime())) throw unreadable();
  return date.toISOString().replace(/T.*/, "");
}

function date(cursor: Cursor): Value {
  const days = cursor.i32be();
  return days === 2 ** 31 - 1 ? "infinity" : days === -(2 ** 31) ? "-infinity" : day(days);
}

function timestamp(cursor: Cursor, zone: string): Value {
  const DAY = 86_400_000_000n;
  const microseconds = int64(cursor);
  if (microseconds === 2n ** 63n - 1n) return "infinity";
  if (microseconds === -(2n ** 63n)) return "-infinity";
  const ofDay = (microseconds % DAY + DAY) % DAY;
  return `${day(Number((microseconds - ofDay) / DAY))} ${clock(ofDay)}${zone}`;
}

function interval(cursor: Cursor): Value {
  const [microseconds, days, months] = [int64(cursor), cursor.i32be(), cursor.i32be()];
  const units = [[Math.trunc(months / 12), "year"], [months % 12, "mon"], [days, "day"]] as const;
  const parts = units.filter(([amount]) => amount).map(([amount, unit]) =>
    `${amount} ${unit}${amount === 1 ? "" : "s"}`
  );
  return (microseconds || parts.length === 0 ? [...parts, clock(microseconds)] : parts).join(" ");
}

const SPECIAL_NUMERICS: Record<number, string> = { 0xc000: "NaN", 0xd000: "Infinity", 0xf000: "-Infinity" };

/** A decimal number in groups of four digits. It stays text, since a double would round it. */
function numeric(cursor: Cursor): Value {
  const [size, weight, sign, scale] = [cursor.u16be(), cursor.i16be(), cursor.u16be(), cursor.u16be()];
  if (sign in SPECIAL_NUMERICS) return SPECIAL_NUMERICS[sign];
  // A few bytes can stand for 131,072 zeros, so such a number stays bytes.
  if ((sign !== 0 && sign !== 0x4000) || Math.abs(weight) + scale > size * 4 + 100) throw unreadable();
  const groups = Array.from({ length: size }, () => cursor.u16be());
  const digits = (from: number, count: number) =>
    Array.from({ length: count }, (_, i) => padded(groups[from + i] ?? 0, 4)).join("");
  const whole = digits(0, weight + 1).replace(/^0+/, "") || "0";
  const fraction = digits(weight + 1, Math.ceil(scale / 4)).slice(0, scale);
  return (sign ? "-" : "") + whole + (scale > 0 ? `.${fraction}` : "");
}

function uuid(cursor: Cursor): Value {
  return formatUuid(cursor.take(16));
}

function jsonb(cursor: Cursor): Value {
  if (cursor.u8() !== 1) throw unreadable();
  return text(cursor);
}

function array(cursor: Cursor): Value {
  const [dimensions, _hasNulls, type] = [cursor.u32be(), cursor.u32be(), cursor.u32be()];
  if (dimensions > MAX_ARRAY_DIMENSIONS || TYPES.get(type)?.read === array) throw unreadable();
  const sizes = Array.from({ length: dimensions }, () => {
    const [size, lowerBound] = [cursor.u32be(), cursor.i32be()];
    // A JSON array has no place for another lower bound.
    if (lowerBound !== 1 || size === 0) throw unreadable();
    return size;
  });
  // A few bytes could stand for many arrays, one inside the other.
  const innerArrays = sizes.slice(0, -1).reduceRight((inner, size) => size * (1 + inner), 0);
  if (4 * innerArrays > cursor.remaining + 64) throw unreadable();
  if (sizes.reduce((product, size) => product * size, 4) > cursor.remaining && dimensions > 0) {
    throw unreadable();
  }
  const level = (depth: number): Value =>
    depth === dimensions
      ? readValue(cursor, type, 1)
      : Array.from({ length: sizes[depth] }, () => level(depth + 1));
  return dimensions === 0 ? [] : level(0);
}

/** The built-in types: a name, its object id, that of its array, and a reader for its binary form. */
const BUILT_IN: [string, number, number, BinaryReader?][] = [
  ["bool", 16, 1000, (cursor) => cursor.u8() !== 0],
  ["bytea", 17, 1001],
  ["char", 18, 1002, text],
  ["name", 19, 1003, text],
  ["int8", 20, 1016, (cursor) => intValue(int64(cursor))],
  ["int2", 21, 1005, (cursor) => cursor.i16be()],
  ["int4", 23, 1007, (cursor) => cursor.i32be()],
  ["text", 25, 1009, text],
  ["oid", 26, 1028, (cursor) => cursor.u32be()],
  ["json", 114, 199, text],
  ["xml", 142, 143, text],
  ["cidr", 650, 651],
  ["float4", 700, 1021, (cursor) => float32Value(cursor.view(4).getFloat32(0))],
  ["float8", 701, 1022, (cursor) => floatValue(cursor.view(8).getFloat64(0))],
  ["inet", 869, 1041],
  ["bpchar", 1042, 1014, text],
  ["varchar", 1043, 1015, text],
  ["date", 1082, 1182, date],
  ["time", 1083, 1183, (cursor) => clock(int64(cursor))],
  ["timestamp", 1114, 1115, (cursor) => timestamp(cursor, "")],
  ["timestamptz", 1184, 1185, (cursor) => timestamp(cursor, "+00")],
  ["interval", 1186, 1187, interval],
  ["numeric", 1700, 1231, numeric],
  ["uuid", 2950, 2951, uuid],
  ["jsonb", 3802, 3807, jsonb],
];

const TYPES = new Map<number, { name: string; read?: BinaryReader }>(
  BUILT_IN.flatMap((
    [name, id, arrayId, read],
  ) => [[id, { name, read }], [arrayId, { name: `${name}[]`, read: array }]]),
);

/** A type's name, or its object id if it is not built in. */
export function typeName(id: number): string | number {
  return TYPES.get(id)?.name ?? id;
}

function binaryValue(bytes: Uint8Array, type: number, mayExpand: boolean): Value {
  const known = TYPES.get(type);
  if (known === undefined) return textOrBytes(bytes);
  if (known.read === array && !mayExpand) return bytesValue(bytes);
  try {
    const cursor = new Cursor(bytes);
    const value = known.read?.(cursor);
    if (value !== undefined && cursor.remaining === 0) return value;
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  return bytesValue(bytes);
}

/** Reads a length and a value. Text stays as it was sent. A value whose `format` is not known may be either. */
export function readValue(cursor: Cursor, type: number, format: number | undefined): Value {
  const size = cursor.i32be();
  if (size === -1) return null;
  return format === 0 ? readText(cursor, size) : binaryValue(
    cursor.take(size),
    format === undefined ? 0 : type,
    cursor.bytes.length <= MAX_EXPANDED_BYTES,
  );
}

/** The format of one value, from a list that has none for all text, one for all, or one for each. */
export function formatAt(formats: readonly number[], index: number): number {
  return formats[formats.length === 1 ? 0 : index] ?? 0;
}

/** Reads a count of two bytes, and that many items. */
export function readList<Item>(cursor: Cursor, read: (index: number) => Item): Item[] {
  const items: Item[] = [];
  const size = cursor.u16be();
  while (items.length < size) items.push(read(items.length));
  return items;
}
