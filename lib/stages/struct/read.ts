/**
 * Readers for types of fixed size. A record's reader is generated code, one object literal with constant
 * offsets, which is several times as fast as a loop over its fields. The code holds only numbers and names
 * quoted as JSON.
 */

import { bytesValue, type Value } from "../../core/value.ts";
import { placedMembers } from "./layout.ts";
import {
  bcdReader,
  floatReader,
  integerReader,
  readText,
  type ReadValue,
  scaledValue,
  uuidReader,
  valueNames,
} from "./read_scalars.ts";
import { type IntegerType, type Member, type RecordType, type Type, unitOf } from "./types.ts";

const readers = new WeakMap<Type, ReadValue>();

function namingReader(type: IntegerType, width: number, shift = 0): ReadValue {
  const read = (type.bcd ? bcdReader : integerReader)(type, width, shift);
  const { scale } = type;
  if (scale) return (bytes, at) => scaledValue(read(bytes, at), scale);
  const names = valueNames(type);
  if (names === undefined) return read;
  return (bytes, at) => {
    const value = read(bytes, at);
    return names.get(value) ?? value;
  };
}

/** The reader of a member that starts `shift` bits into a byte, as only a bit-field can. */
export function memberReader({ type, width }: Pick<Member, "type" | "width">, shift: number): ReadValue {
  return width === undefined ? readerOf(type) : namingReader(type as IntegerType, width, shift);
}

/** Code for a plain integer of up to 32 bits, which is too small to be worth a call. */
export function inlineInteger({ type, width }: Member, offset: number): string | undefined {
  if (type.kind !== "integer" || type.size > 4 || width !== undefined || valueNames(type)) return undefined;
  if (type.bcd || type.scale) return undefined;
  const { size, little, signed } = type;
  const bytes = Array.from(
    { length: size },
    (_, i) => `b[p + ${offset + i}] << ${8 * (little ? i : size - 1 - i)}`,
  );
  const spare = 32 - 8 * size;
  return `(${bytes.join(" | ")}) ${signed ? `<< ${spare} >> ${spare}` : ">>> 0"}`;
}

/** A named member, and its offset in the outermost record. */
export interface NamedMember {
  name: string;
  member: Member;
  offset: number;
  shift: number;
}

/** The fields of a record's value. The fields of an unnamed member count as the record's own. */
export function namedMembers(record: RecordType, start = 0): NamedMember[] {
  return placedMembers(record).flatMap(({ member, bit }) => {
    const { name, type } = member;
    const offset = start + Math.floor(bit / 8);
    if (name === undefined) return type.kind === "record" ? namedMembers(type, offset) : [];
    return { name, member, offset, shift: bit % 8 };
  });
}

function recordReader(record: RecordType): ReadValue {
  const called: ReadValue[] = [];
  const properties = namedMembers(record).map(({ name, member, offset, shift }) => {
    const code = inlineInteger(member, offset) ??
      `read[${called.push(memberReader(member, shift)) - 1}](b, p + ${offset})`;
    // In a literal, this one name sets the prototype unless it is computed.
    return `${name === "__proto__" ? '["__proto__"]' : JSON.stringify(name)}: ${code}`;
  });
  return new Function("read", `return (b, p) => ({ ${properties.join(", ")} });`)(called);
}

/** Reads an array whose elements have a fixed size. */
export function readArray(element: Type, length: number, bytes: Uint8Array, at: number): Value {
  const size = element.size!;
  const unit = unitOf(element);
  if (unit === "bytes") return bytesValue(bytes.subarray(at, at + length));
  if (unit === "text") return readText(element as IntegerType, bytes, at, length * size);
  const read = readerOf(element);
  const values: Value[] = [];
  for (let i = 0; i < length; i++) values.push(read(bytes, at + i * size));
  return values;
}

function makeReader(type: Type): ReadValue {
  switch (type.kind) {
    case "integer":
      return namingReader(type, type.size * 8);
    case "float":
      return floatReader(type);
    case "uuid":
      return uuidReader(type);
    case "array":
      return (bytes, at) => readArray(type.element, type.length as number, bytes, at);
    default:
      return recordReader(type as RecordType);
  }
}

/** The reader of a type that has a fixed size. */
export function readerOf(type: Type): ReadValue {
  let read = readers.get(type);
  if (read === undefined) readers.set(type, read = makeReader(type));
  return read;
}
