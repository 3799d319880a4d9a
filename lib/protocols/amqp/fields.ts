/** Reads the fields of AMQP's methods and properties, and the tables in them. */

import type { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { INTEGERS } from "../../core/integers.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import {
  bytesValue,
  float32Value,
  floatValue,
  intValue,
  type Value,
  type ValueObject,
} from "../../core/value.ts";
import { addField, plain, textOrBytes } from "../common/describe.ts";
import { type Field, PROPERTIES } from "./methods.ts";

const shortString = (cursor: Cursor) => textOrBytes(cursor.take(cursor.u8()));
const longString = (cursor: Cursor) => textOrBytes(cursor.take(cursor.u32be()));
const u64 = (cursor: Cursor) => intValue(cursor.view(8).getBigUint64(0));

/** The plain types in a table, by the letters that RabbitMQ and its clients use. */
const TABLE_TYPES: Record<string, (cursor: Cursor) => Value> = {
  t: (cursor) => cursor.u8() !== 0,
  b: (cursor) => cursor.u8() << 24 >> 24,
  B: (cursor) => cursor.u8(),
  s: (cursor) => cursor.i16be(),
  U: (cursor) => cursor.i16be(),
  u: (cursor) => cursor.u16be(),
  I: (cursor) => cursor.i32be(),
  i: (cursor) => cursor.u32be(),
  l: (cursor) => intValue(cursor.view(8).getBigInt64(0)),
  L: (cursor) => intValue(cursor.view(8).getBigInt64(0)),
  f: (cursor) => float32Value(cursor.view(4).getFloat32(0)),
  d: (cursor) => floatValue(cursor.view(8).getFloat64(0)),
  D: (cursor) => ({ scale: cursor.u8(), digits: cursor.i32be() }),
  S: longString,
  x: (cursor) => bytesValue(cursor.take(cursor.u32be())),
  T: u64,
  V: () => null,
};

function tableValue(cursor: Cursor, limits: Limits, depth: number): Value {
  const type = String.fromCharCode(cursor.u8());
  if (type in TABLE_TYPES) return TABLE_TYPES[type](cursor);
  if (depth >= limits.depth) throw overLimit("The nesting of a table", limits, "depth");
  if (type === "F") return table(cursor, limits, depth + 1);
  if (type !== "A") {
    throw new DataError("invalid", `Not a valid AMQP message: a table has no type ${type.charCodeAt(0)}`);
  }
  const items: Value[] = [];
  for (const inner = cursor.prefixed(INTEGERS.u32be); inner.remaining > 0;) {
    if (items.push(tableValue(inner, limits, depth + 1)) > limits.elements) {
      throw overLimit("An array", limits, "elements");
    }
  }
  return items;
}

function table(outer: Cursor, limits: Limits, depth = 1): ValueObject {
  const cursor = outer.prefixed(INTEGERS.u32be);
  if (cursor.remaining > limits.header) throw overLimit("A table", limits, "header");
  const fields: ValueObject = {};
  while (cursor.remaining > 0) {
    addField(fields, plain(shortString(cursor)), tableValue(cursor, limits, depth));
  }
  return fields;
}

const FIELD_TYPES: Record<string, (cursor: Cursor, limits: Limits) => Value> = {
  octet: (cursor) => cursor.u8(),
  short: (cursor) => cursor.u16be(),
  long: (cursor) => cursor.u32be(),
  longlong: u64,
  shortstr: shortString,
  longstr: longString,
  table: (cursor, limits) => table(cursor, limits),
};

/** Reads a method's fields. Bits that follow each other share a byte, from its lowest bit up. */
export function readFields(cursor: Cursor, fields: readonly Field[], limits: Limits): ValueObject {
  const values: ValueObject = {};
  let [bits, bitsUsed] = [0, 0];
  for (const [name, type] of fields) {
    if (type !== "bit") bitsUsed = 0;
    else if (bitsUsed === 0) bits = cursor.u8();
    const value = type === "bit" ? (bits >> bitsUsed++ & 1) === 1 : FIELD_TYPES[type](cursor, limits);
    if (name !== "reserved" || value) addField(values, name, value);
  }
  return values;
}

/** Reads the flags that say which properties a message has, and those. */
export function readProperties(cursor: Cursor, limits: Limits): ValueObject {
  const flags = cursor.u16be();
  return readFields(cursor, PROPERTIES.filter((_, index) => flags & 0x8000 >> index), limits);
}
