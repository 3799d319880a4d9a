/** Reads a body by its layout, in the notation of `apis.ts`. */

import type { Cursor } from "../../core/cursor.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";
import { addField, textOrBytes, textValue } from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";
import { int64, type RecordReader } from "./records.ts";

export interface Field {
  name: string;
  /** That of a plain value, or the fields of a struct. */
  type: string | Field[];
  isList: boolean;
  minVersion: number;
  maxVersion: number;
}

const WORD = /^(?:(\w+)(?::(\w+)(\[\])?)?([[{])?|[\]}])(?:@(\d+)(?:-(\d+))?)?$/;

/** How many elements a tagged field counts as: its name, an object and its hex digits. */
const TAG_ELEMENTS = 6;

const parsedLayouts = new Map<string, Field[]>();

/** The fields of a layout. */
export function parseLayout(layout: string): Field[] {
  if (parsedLayouts.has(layout)) return parsedLayouts.get(layout)!;
  const open: Field[][] = [[]];
  for (const word of layout.split(/\s+/)) {
    const [, name, type = "i32", list, bracket, min = 0, max = Infinity] = WORD.exec(word)!;
    const versions = { minVersion: Number(min), maxVersion: Number(max) };
    if (name === undefined) {
      open.pop();
      Object.assign(open.at(-1)!.at(-1)!, versions);
      continue;
    }
    const fields: Field[] = [];
    open.at(-1)!.push({
      name,
      type: bracket ? fields : type,
      isList: list !== undefined || bracket === "[",
      ...versions,
    });
    if (bracket) open.push(fields);
  }
  parsedLayouts.set(layout, open[0]);
  return open[0];
}

/** The tagged fields at the end of a flexible struct. They are rare and optional, so they stay bytes. */
export function readTags(cursor: Cursor, struct: ValueObject, records?: RecordReader): ValueObject {
  const count = cursor.varint(5);
  checkListSize(count, "tagged fields");
  records?.countElements(count * TAG_ELEMENTS);
  for (let left = count; left > 0; left--) {
    addField(
      (struct.tags ??= {}) as ValueObject,
      `tag${cursor.varint(5)}`,
      bytesValue(cursor.take(cursor.varint(5))),
    );
  }
  return struct;
}

export class LayoutReader {
  readonly #cursor: Cursor;
  readonly #version: number;
  readonly #isFlexible: boolean;
  readonly #records: RecordReader;

  constructor(cursor: Cursor, version: number, isFlexible: boolean, records: RecordReader) {
    this.#cursor = cursor;
    this.#version = version;
    this.#isFlexible = isFlexible;
    this.#records = records;
  }

  struct(fields: readonly Field[], parent: ValueObject = {}): ValueObject {
    const struct: ValueObject = {};
    this.#records.countElements(fields.length);
    for (const { name, type, isList, minVersion, maxVersion } of fields) {
      if (this.#version < minVersion || this.#version > maxVersion) continue;
      const read = () =>
        typeof type === "string" ? this.#plain(type, parent, struct) : this.struct(type, struct);
      if (isList) struct[name] = this.#list(read);
      else struct[name] = typeof type === "string" || this.#cursor.u8() !== 0xff ? read() : null;
    }
    return this.#isFlexible ? readTags(this.#cursor, struct, this.#records) : struct;
  }

  /** A length or a count; -1 for null. */
  #size(isShort = false): number {
    const cursor = this.#cursor;
    return this.#isFlexible ? cursor.varint(5) - 1 : isShort ? cursor.i16be() : cursor.i32be();
  }

  #list(read: () => Value): Value {
    const size = this.#size();
    if (size === -1) return null;
    const items: Value[] = [];
    // Every item has a byte at least, so the cursor refuses a size that is too large, as it does one below zero.
    if (size < 0 || size > this.#cursor.remaining) this.#cursor.skip(size);
    this.#records.countElements(size);
    while (items.length < size) items.push(read());
    return items;
  }

  /** Records are in a `partition`, which is in a `topic`. */
  #plain(type: string, topic: ValueObject, partition: ValueObject): Value {
    const cursor = this.#cursor;
    switch (type) {
      case "bool":
        return cursor.u8() !== 0;
      case "i8":
        return cursor.u8() << 24 >> 24;
      case "i16":
        return cursor.i16be();
      case "i32":
        return cursor.i32be();
      case "i64":
        return int64(cursor);
      case "uuid":
        return cursor.take(16).toBase64({ alphabet: "base64url", omitPadding: true });
    }
    const size = this.#size(type === "string");
    if (size === -1) return null;
    const bytes = cursor.take(size);
    if (type === "records") return this.#records.read(bytes, topic, partition.partition);
    return type === "string" ? textValue(bytes) : textOrBytes(bytes);
  }
}
