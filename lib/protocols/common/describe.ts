/** Turns the parts of a protocol's message into the fields of its record. */

import { printableText, strictText } from "../../core/bytes.ts";
import type { Cursor } from "../../core/cursor.ts";
import { jsonStart } from "../../core/json_pieces.ts";
import { share } from "../../core/json_writer/values.ts";
import { bytesValue, setField, type Value, type ValueObject } from "../../core/value.ts";
import type { Display, Message } from "../../engine/stage/message.ts";
import { onOneLine, shorten } from "../../engine/traffic/describe.ts";
import { shortAscii } from "./short_text.ts";

/** A summary is cut at this many characters. The whole is in the message's value. */
const MAX_SUMMARY_LENGTH = 2000;

/** A value within a summary is cut at this many. */
const MAX_QUOTED_LENGTH = 60;

/** Bytes that the protocol says are text. If they are not UTF-8, they are shown as bytes. */
export function textValue(bytes: Uint8Array): Value {
  return shortAscii(bytes, 0, bytes.length) ?? strictText(bytes) ?? bytesValue(bytes);
}

/** Reads `size` bytes as {@linkcode textValue} gives them. Most are short, and then no view of them is made. */
export function readText(cursor: Cursor, size: number): Value {
  const from = cursor.skip(size);
  return shortAscii(cursor.bytes, from, cursor.at) ?? textValue(cursor.bytes.subarray(from, cursor.at));
}

/** Reads text up to a NUL, and steps over that. */
export function readString(cursor: Cursor): Value {
  const { bytes, at } = cursor;
  let end = at;
  while (end < bytes.length && bytes[end] !== 0) end++;
  const text = readText(cursor, end - at);
  cursor.skip(1);
  return text;
}

/** Bytes that may be anything, as text if they are printable. */
export function textOrBytes(bytes: Uint8Array): Value {
  return shortAscii(bytes, 0, bytes.length) ?? printableText(bytes) ?? bytesValue(bytes);
}

/** The same for `bytes[from, to)`. Most are short, and then no view of them is made. */
export function textOrBytesIn(bytes: Uint8Array, from: number, to: number): Value {
  return shortAscii(bytes, from, to) ?? textOrBytes(bytes.subarray(from, to));
}

/** Keeps the bytes after the last known field as `extra`, so that none vanishes. */
export function withExtra(fields: ValueObject, cursor: Cursor): ValueObject {
  if (cursor.remaining > 0) fields.extra = bytesValue(cursor.rest());
  return fields;
}

/** Sets a field whose name a peer chose. If the name is taken, it gets a number: `id`, `id#2`. */
export function addField(object: ValueObject, name: string, value: Value): string {
  // The count of fields would do as a number, but counting is slow. Doubling finds a free one in a few steps.
  let unique = name;
  if (Object.hasOwn(object, name)) {
    let [taken, free] = [1, 2];
    while (Object.hasOwn(object, `${name}#${free}`)) [taken, free] = [free, free * 2];
    while (free - taken > 1) {
      const middle = (taken + free) >> 1;
      if (Object.hasOwn(object, `${name}#${middle}`)) taken = middle;
      else free = middle;
    }
    unique = `${name}#${free}`;
  }
  setField(object, unique, value);
  return unique;
}

/** Names for a result's columns, of which no two are the same. */
export function uniqueNames(names: readonly string[]): string[] {
  const seen: ValueObject = {};
  return names.map((name) => addField(seen, name, null));
}

/** A part of a date, a time or a decimal, with leading zeros. */
export function padded(number: number | bigint, digits = 2): string {
  return String(number).padStart(digits, "0");
}

/** A value as plain text: a string as it is, and anything else as JSON. */
export function plain(value: Value): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Text as one line of a bounded length, for a `summary`. */
export function oneLine(text: string): string {
  return onOneLine(shorten(text, MAX_SUMMARY_LENGTH));
}

/** A value as short JSON, to stand among others in a summary. */
export function quoted(value: Value): string {
  return typeof value === "string"
    ? JSON.stringify(shorten(value, MAX_QUOTED_LENGTH))
    : shorten(jsonStart(value, MAX_QUOTED_LENGTH), MAX_QUOTED_LENGTH);
}

/** The first few of some values, for a summary: `7, "a", null`. */
export function quotedList(values: readonly Value[], max = 10): string {
  return values.slice(0, max).map(quoted).join(", ") + (values.length > max ? ", …" : "");
}

/** What a message is. */
export interface Description {
  /** Its name in the protocol's specification. It becomes `header.type`. */
  type: string;
  /** The rest of its summary, after the type. */
  detail?: string;
  /** Its whole summary, where that does not begin with the type. */
  summary?: string;
  /** Its {@linkcode summaryOf}, if it serves many messages. */
  finalSummary?: string;
  /** More fields for its `header`. A message that has a payload keeps all its fields here. */
  header?: ValueObject;
  /** Its fields. Without them, the record shows the message's bytes. */
  value?: Value;
  display?: Display;
}

/** Headers that hold only a type are shared, since most messages have one. Types are our own names, so they are few. */
const typeHeaders = new Map<string, ValueObject>();

function typeHeader(type: string): ValueObject {
  return typeHeaders.get(type) ?? typeHeaders.set(type, share({ type })).get(type)!;
}

/** A message's `summary`. */
export function summaryOf({ type, detail, summary }: Description): string {
  return summary === undefined ? (detail ? oneLine(`${type} ${detail}`) : type) : oneLine(summary);
}

/** Gives a message its header, summary and value. */
export function describe(message: Message, description: Description): void {
  const { type, header, value, display } = description;
  message.addHeader(header ? { type, ...header } : typeHeader(type));
  message.summary = description.finalSummary ?? summaryOf(description);
  message.value = value;
  message.display = display;
}

/** A message whose type we do not know. Its body is shown as bytes. */
export function unknownMessage(code: string | number, body: Cursor): Description {
  return {
    type: "Unknown",
    detail: `type ${code}`,
    header: { code },
    value: { body: bytesValue(body.rest()) },
  };
}
