/** Walks the fields of a protobuf message, with no schema and no library. */

import { Cursor } from "../../../core/cursor.ts";
import { count } from "../../../core/units.ts";

/** How a field's value is laid out. */
export const Wire = { VARINT: 0, FIXED64: 1, BYTES: 2, GROUP: 3, END_GROUP: 4, FIXED32: 5 } as const;

/** The highest field number. */
export const MAX_FIELD_NUMBER = 2 ** 29 - 1;

/**
 * Steps through the fields in `bytes[from, to)`. The start and the end of a group are fields with no data. `auto`
 * tries it on much that is not protobuf, so it never throws, and allocates nothing for a valid field.
 */
export class FieldReader {
  number = 0;
  /** One of {@linkcode Wire}. */
  wire = 0;
  /** Where the field's tag starts. */
  start = 0;
  /** Where its value starts, after any length. */
  from = 0;
  /** Why the walk stopped early, if it did. `truncated` says that more bytes could have made the field valid. */
  fault: { reason: string; truncated: boolean } | undefined;

  readonly #cursor: Cursor;

  constructor(bytes: Uint8Array, from = 0, to: number = bytes.length) {
    this.#cursor = new Cursor(bytes, undefined, from, to);
  }

  /** Where the field ends. */
  get to(): number {
    return this.#cursor.at;
  }

  /** Moves to the next field. False means the end, or a fault. */
  next(): boolean {
    if (this.#cursor.remaining <= 0) return false;
    this.start = this.to;
    const tag = this.#varint();
    if (tag < 0) return false;
    this.number = Math.floor(tag / 8);
    if (this.number === 0 || this.number > MAX_FIELD_NUMBER) {
      return this.refuse(`has the number ${this.number}`);
    }
    return this.nextValue(tag % 8);
  }

  /** Moves over a value that has no tag, as in a packed field. */
  nextValue(wire: number): boolean {
    this.wire = wire;
    this.from = this.to;
    switch (wire) {
      case Wire.VARINT:
        return this.#varint() >= 0;
      case Wire.FIXED32:
        return this.#data(4);
      case Wire.FIXED64:
        return this.#data(8);
      case Wire.BYTES:
        return this.#data(this.#varint());
      default:
        return wire === Wire.GROUP || wire === Wire.END_GROUP ||
          this.refuse(`has the unknown wire type ${wire}`);
    }
  }

  /** Ends the walk with a fault in the current field. */
  refuse(reason: string, truncated = false): false {
    this.fault = { reason: `the field at byte ${this.start} ${reason}`, truncated };
    this.#cursor.skip(this.#cursor.remaining);
    return false;
  }

  #data(size: number): boolean {
    if (size < 0) return false;
    const left = this.#cursor.remaining;
    if (size > left) return this.refuse(`needs ${count(size, "byte")}, and has ${left}`, true);
    this.from = this.#cursor.skip(size);
    return true;
  }

  /** Reads a varint; -1 after a fault. */
  #varint(): number {
    const value = this.#cursor.tryVarint();
    if (value < 0) this.refuse("ends inside a varint", true);
    else if (value > 2 ** 64) this.refuse("has a varint of more than 64 bits");
    else return value;
    return -1;
  }
}

/** Why `bytes[from, to)` is not a message; undefined if it is one. Length-delimited fields are not entered. */
export function wireFault(bytes: Uint8Array, from = 0, to: number = bytes.length): FieldReader["fault"] {
  const field = new FieldReader(bytes, from, to);
  const groups: number[] = [];
  while (field.next()) {
    if (field.wire === Wire.GROUP) groups.push(field.number);
    else if (field.wire === Wire.END_GROUP && groups.pop() !== field.number) {
      field.refuse(`ends group ${field.number}, which is not open`);
    }
  }
  if (field.fault || groups.length === 0) return field.fault;
  return { reason: `group ${groups.at(-1)} has no end`, truncated: true };
}
