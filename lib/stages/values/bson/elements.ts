/** The structure of a BSON document (bsonspec.org): its size, then elements of a type, a name and a value, then a zero. */

import { DataError } from "../../../core/errors.ts";

/** The byte that begins an element, by MongoDB's name for its type. */
export const Type = {
  double: 0x01,
  string: 0x02,
  object: 0x03,
  array: 0x04,
  binData: 0x05,
  undefined: 0x06,
  objectId: 0x07,
  bool: 0x08,
  date: 0x09,
  null: 0x0a,
  regex: 0x0b,
  dbPointer: 0x0c,
  javascript: 0x0d,
  symbol: 0x0e,
  javascriptWithScope: 0x0f,
  int: 0x10,
  timestamp: 0x11,
  long: 0x12,
  decimal: 0x13,
  maxKey: 0x7f,
  minKey: 0xff,
} as const;

/** The subtypes of `binData` that have a form of their own. */
export const Subtype = { generic: 0, uuid: 4 } as const;

export const TYPE_NAMES: ReadonlyMap<number, string> = new Map(
  Object.entries(Type).map(([name, type]) => [type, name]),
);

/** The size of an empty document. */
export const MIN_DOCUMENT_BYTES = 5;

export const OBJECT_ID_BYTES = 12;

const FIXED_SIZES: Record<number, number | undefined> = {
  [Type.double]: 8,
  [Type.undefined]: 0,
  [Type.objectId]: OBJECT_ID_BYTES,
  [Type.bool]: 1,
  [Type.date]: 8,
  [Type.null]: 0,
  [Type.int]: 4,
  [Type.timestamp]: 8,
  [Type.long]: 8,
  [Type.decimal]: 16,
  [Type.maxKey]: 0,
  [Type.minKey]: 0,
};

/** One element. Its name is `[start + 1, from - 1)`, and its value `[from, to)`. */
export interface Element {
  type: number;
  start: number;
  from: number;
  to: number;
}

/** The signed 32-bit integer at `at`, which is how every size is written. */
export function int32At(bytes: Uint8Array, at: number): number {
  return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
}

/** The error for bytes that break the format at the offset `at`. */
export function invalidBson(reason: string, at: number): DataError {
  return new DataError("invalid", `Not valid BSON: ${reason} at byte ${at}`);
}

/** The index after the next zero; Infinity if there is none. */
export function afterZero(bytes: Uint8Array, from: number): number {
  for (let at = from; at < bytes.length; at++) if (bytes[at] === 0) return at + 1;
  return Infinity;
}

/** Where the string at `at` ends; Infinity if its size is wrong. */
export function stringEnd(bytes: Uint8Array, at: number): number {
  const end = at + 4 + int32At(bytes, at);
  return end > at + 4 && bytes[end - 1] === 0 ? end : Infinity;
}

/** Where the document at `at` ends; Infinity if its size is wrong. */
export function documentEnd(bytes: Uint8Array, at: number): number {
  const end = at + int32At(bytes, at);
  return end >= at + MIN_DOCUMENT_BYTES && bytes[end - 1] === 0 ? end : Infinity;
}

/** Where the value at `at` ends: Infinity if its size is wrong, and undefined if its type is unknown. */
function valueEnd(type: number, bytes: Uint8Array, at: number): number | undefined {
  switch (type) {
    case Type.string:
    case Type.javascript:
    case Type.symbol:
      return stringEnd(bytes, at);
    case Type.object:
    case Type.array:
      return documentEnd(bytes, at);
    case Type.binData:
      return at + 5 + (int32At(bytes, at) >>> 0);
    case Type.regex:
      return afterZero(bytes, afterZero(bytes, at));
    case Type.dbPointer:
      return stringEnd(bytes, at) + OBJECT_ID_BYTES;
    case Type.javascriptWithScope: {
      const end = documentEnd(bytes, stringEnd(bytes, at + 4));
      return end === at + int32At(bytes, at) ? end : Infinity;
    }
    default: {
      const size = FIXED_SIZES[type];
      return size === undefined ? undefined : at + size;
    }
  }
}

/** The element at `start`, in a document that ends at `end`. Returns the reason if it is invalid. */
export function elementAt(bytes: Uint8Array, start: number, end: number): Element | string {
  const type = bytes[start];
  if (type === 0) return "a document ends before its stated size";
  const from = afterZero(bytes, start + 1);
  const to = valueEnd(type, bytes, from);
  if (to === undefined) return `an element has the unknown type 0x${type.toString(16)}`;
  return to < end ? { type, start, from, to } : `an element of type ${TYPE_NAMES.get(type)} has a wrong size`;
}

/** The elements of the document in `[from, to)`, whose size has been checked. Throws a DataError. */
export function* elementsOf(bytes: Uint8Array, from: number, to: number): Generator<Element> {
  for (let at = from + 4; at < to - 1;) {
    const element = elementAt(bytes, at, to);
    if (typeof element === "string") throw invalidBson(element, at);
    yield element;
    at = element.to;
  }
}

/** The bytes of an element's name. */
export function nameOf(bytes: Uint8Array, { start, from }: Element): Uint8Array {
  return bytes.subarray(start + 1, from - 1);
}
