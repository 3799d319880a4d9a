/** What the paths of an expression can reach. */

import { lenientText } from "../../core/bytes.ts";
import { type Path, valueAt } from "../../core/path.ts";
import { didYouMean } from "../../core/suggest.ts";
import { isObject, type Value, type ValueObject } from "../../core/value.ts";
import type { Entry } from "../traffic/entries.ts";
import type { Time } from "../traffic/events.ts";
import { MESSAGE_RECORD_FIELDS, toRecord } from "../traffic/records.ts";
import { wholeText } from "./whole_message.ts";

/** The names that a message can have. */
export const MESSAGE_FIELDS: readonly string[] = [
  ...MESSAGE_RECORD_FIELDS.map(({ name }) => name),
  ..."text all dir conn time transport from to file".split(" "),
];

/** The names that make an expression look at the other records too. */
export const OTHER_FIELDS: readonly string[] =
  "type code stage message hint decoded expected received as candidates by how reason bytes unanswered tls"
    .split(" ");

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

/** The end of the error message for a path that begins with `name`, which is none of `fields`. */
export function fieldAdvice(name: string, text: string, fields: readonly string[]): string {
  const inside = `; for a field of the message, write value.${text.replace(/^\./, "")}`;
  return text.startsWith(".") ? inside : didYouMean(name, fields, inside);
}

/** A record as expressions see it. */
export class RecordSubject {
  /** `time` is the record's own, in microseconds. */
  constructor(readonly record: ValueObject, readonly time: Time) {}

  /** What stands at a path, or undefined. A field called `length` wins over the length. */
  at(path: Path): Value | undefined {
    let value = this.field(path[0]);
    for (let i = 1; i < path.length && value !== undefined; i++) {
      const inner = valueAt(value, [path[i]]);
      value = inner === undefined && path[i] === "length" ? lengthOf(value) : inner;
    }
    return value;
  }

  protected field(name: string | number): Value | undefined {
    return valueAt(this.record, [name]);
  }
}

/** One entry as expressions see it: its record, and for a message always `hex`, `text` and `all`. */
export class Subject extends RecordSubject {
  #hex: string | undefined;
  #text: string | undefined;
  #all: string | undefined;

  constructor(readonly entry: Entry) {
    super(toRecord(entry) as unknown as ValueObject, entry.time);
  }

  protected override field(name: string | number): Value | undefined {
    const value = super.field(name);
    if (value !== undefined || this.entry.type !== "message") return value;
    const { message } = this.entry;
    if (name === "hex") return this.#hex ??= message.bytes.toHex();
    if (name === "all") return this.#all ??= wholeText(message);
    if (name !== "text") return undefined;
    return this.#text ??= (message.topic === undefined ? "" : `${message.topic} `) +
      lenientText(message.bytes);
  }
}
