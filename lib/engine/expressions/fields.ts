/** What the paths of an expression can reach. */

import { type Path, valueAt } from "../../core/path.ts";
import { didYouMean } from "../../core/suggest.ts";
import { digitsOf, isObject, type Value, type ValueObject } from "../../core/value.ts";
import type { Message } from "../stage/message.ts";
import type { Entry } from "../traffic/entries.ts";
import type { Time } from "../traffic/events.ts";
import { MESSAGE_RECORD_FIELDS, toRecord } from "../traffic/records.ts";
import { MESSAGE_TEXTS } from "./message_texts.ts";

/** The names that a message can have. */
export const MESSAGE_FIELDS: readonly string[] = [
  ...MESSAGE_RECORD_FIELDS.map(({ name }) => name),
  ..."text all dir conn time transport from to file".split(" "),
];

/** The names that make an expression look at the other records too. */
export const OTHER_FIELDS: readonly string[] =
  "type code stage message hint decoded expected received as candidates by how reason bytes unanswered tls"
    .split(" ");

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
  #texts: Record<string, string> | undefined;

  /** `time` is the record's own, in microseconds. */
  constructor(readonly record: ValueObject, readonly time: Time) {}

  /** What stands at a path, or undefined. A field called `length` wins over the length. */
  at(path: Path): Value | undefined {
    let value = this.#field(path[0]);
    for (let i = 1; i < path.length && value !== undefined; i++) {
      const inner = valueAt(value, [path[i]]);
      value = inner === undefined && path[i] === "length" ? lengthOf(value) : inner;
    }
    return value;
  }

  /** The message from which `hex`, `text` and `all` are made, if the record is of one. */
  protected message(): Message | undefined {
    return undefined;
  }

  #field(name: string | number): Value | undefined {
    const value = valueAt(this.record, [name]);
    const makeText = value === undefined ? MESSAGE_TEXTS.get(name) : undefined;
    if (makeText === undefined) return value;
    const message = this.message();
    return message && ((this.#texts ??= {})[name] ??= makeText(message));
  }
}

/** An entry as expressions see it. */
export class Subject extends RecordSubject {
  constructor(readonly entry: Entry) {
    super(toRecord(entry) as unknown as ValueObject, entry.time);
  }

  protected override message(): Message | undefined {
    return this.entry.type === "message" ? this.entry.message : undefined;
  }
}
