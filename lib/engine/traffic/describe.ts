/** Short descriptions of a message whose protocol is unknown, and which therefore has no summary. */

import { lenientText, printableText, spacedHex } from "../../core/bytes.ts";
import { jsonStart } from "../../core/json_pieces.ts";
import { count } from "../../core/units.ts";
import { isObject, type ValueObject } from "../../core/value.ts";
import type { Message } from "../stage/message.ts";

/** The size of a message that is worth parsing, for each character of its preview. */
const MAX_BYTES_PER_CHARACTER = 100;

const OPEN_BRACE = 0x7b;

/** The usual names of a field that says what kind of message this is. */
const TYPE_FIELD = /^(?:(?:msg|message|packet)_?)?(?:type|kind|op|opcode|method|cmd|command|action|event)$/i;

/** Text of at most `max` characters and an ellipsis. A slice would keep all of a long string alive, so `join` copies it. */
export function shorten(text: string, max: number): string {
  return text.length > max ? [text.slice(0, max).toWellFormed(), "…"].join("") : text;
}

/** Text with one space in place of each line break, tab or run of spaces. */
export function onOneLine(text: string): string {
  const line = text.trim();
  // This spelling of two spaces is searched for a third faster than a count is.
  return /[\t-\r]|\x20\x20/.test(line) ? line.replace(/\s+/g, " ") : line;
}

/** The beginning of a message that is text: more than `max` characters, if it has them. */
function leadingText({ bytes }: Message, max: number): string | undefined {
  let end = Math.min(bytes.length, 4 * max + 8);
  while (end < bytes.length && (bytes[end] & 0xc0) === 0x80 && end > 4 * max + 4) end--;
  const text = printableText(end < bytes.length ? bytes.subarray(0, end) : bytes);
  return text && onOneLine(text);
}

/** About the first `max` characters of a message's value, text or hex, on one line. They are not yet escaped. */
export function previewOf(message: Message, max: number): string {
  const { bytes, hasLazyValue } = message;
  if (message.hasLazyText) return shorten(onOneLine(lenientText(bytes.subarray(0, 16 * max))), max);
  // A lazy value is not built where the bytes say the same, as JSON does, or where it would take too long.
  const json = hasLazyValue && bytes[0] === OPEN_BRACE ? leadingText(message, max) : undefined;
  if (json !== undefined) return shorten(json, max);
  const value = hasLazyValue && bytes.length > max * MAX_BYTES_PER_CHARACTER ? undefined : message.value;
  if (value !== undefined) {
    return shorten(
      typeof value === "string" ? onOneLine(value.slice(0, 4 * max)) : jsonStart(value, max),
      max,
    );
  }
  const text = leadingText(message, max);
  return text === undefined ? spacedHex(bytes, Math.floor(max / 5)) : shorten(text, max);
}

/** The name of the field that says what kind of value this is, such as `type` or `op`. */
export function typeFieldOf(value: ValueObject): string | undefined {
  return Object.keys(value).find((name) => TYPE_FIELD.test(name) && typeof value[name] !== "object");
}

/** What sets a message apart from those of other kinds: its type field, its fields' names, its first word or its size. */
export function kindOf(message: Message): string {
  const { value, header, bytes } = message;
  for (const fields of [value, header]) {
    const name = isObject(fields) ? typeFieldOf(fields) : undefined;
    if (name !== undefined) return `${name}=${(fields as ValueObject)[name]}`;
  }
  if (isObject(value)) return `{${Object.keys(value).join(", ")}}`;
  if (value !== undefined && typeof value !== "string") return Array.isArray(value) ? "array" : typeof value;
  const text = leadingText(message, 40);
  if (text === undefined) return count(bytes.length, "byte");
  return /^[^\s,;:=]*/.exec(text)![0].replace(/^[-+]?\d[\d.]*$/, "?");
}
