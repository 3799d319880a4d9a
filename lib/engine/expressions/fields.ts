/** What the paths of an expression can reach. */

import { lenientText } from "../../core/bytes.ts";
import { type Path, valueAt } from "../../core/path.ts";
import { isObject, type Value, type ValueObject } from "../../core/value.ts";
import type { Entry } from "../traffic/entries.ts";
import { MESSAGE_RECORD_FIELDS, toRecord } from "../traffic/records.ts";

/** The names that a message can have. */
export const MESSAGE_FIELDS: readonly string[] = [
  ...MESSAGE_RECORD_FIELDS.map(({ name }) => name),
  ..."text dir conn time transport from to file".split(" "),
];

/** The names that make an expression look at the other records too. */
export const OTHER_FIELDS: readonly string[] =
  "type code stage message hint decoded expected received as candidates by how reason bytes tls".split(" ");

/** The digits of a `{"$hex": "..."}` value; undefined for anything else. */
export function digitsOf(value: unknown): string | undefined {
  return isObject(value) && typeof value.$hex === "string" ? value.$hex : undefined;
}

function lengthOf(value: Value | undefined): number | undefined {
  if (Array.isArray(value)) return value.length;
  if (typeof value === "string") return value.replace(/[\u{10000}-\u{10ffff}]/gu, "_").length;
  const digits = digitsOf(value);
  if (digits !== undefined) return digits.length / 2;
  return isObject(value) ? Object.keys(value).length : undefined;
}

/** One entry as expressions see it: its record, and for a message always `hex` and `text`. */
export class Subject {
  readonly record: ValueObject;
  #hex: string | undefined;
  #text: string | undefined;

  constructor(readonly entry: Entry) {
    this.record = toRecord(entry) as unknown as ValueObject;
  }

  /** What stands at a path, or undefined. A field called `length` wins over the length. */
  at(path: Path): Value | undefined {
    let value = this.#field(path[0]);
    for (let i = 1; i < path.length && value !== undefined; i++) {
      const inner = valueAt(value, [path[i]]);
      value = inner === undefined && path[i] === "length" ? lengthOf(value) : inner;
    }
    return value;
  }

  #field(name: string | number): Value | undefined {
    const value = valueAt(this.record, [name]);
    if (value !== undefined || this.entry.type !== "message") return value;
    const { bytes } = this.entry.message;
    if (name === "hex") return this.#hex ??= bytes.toHex();
    return name === "text" ? this.#text ??= lenientText(bytes) : undefined;
  }
}
