/** Blocks of `Name: value` lines, as HTTP and multipart have them. */

import { legacyText, strictText } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { isObject, setField, type Value, type ValueObject } from "../../core/value.ts";
import type { Input } from "../../engine/stage/input.ts";
import { LineCache } from "./line_cache.ts";

export const CR = 0x0d;
export const LF = 0x0a;
const [SPACE, TAB] = [0x20, 0x09];

/** What a method or a field's name may be (RFC 9110, section 5.6.2). */
export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Header bytes as text: UTF-8 where they are that, as they mostly are today. */
export function fieldText(bytes: Uint8Array): string {
  return strictText(bytes) ?? legacyText(bytes);
}

/**
 * How many unread bytes reach through the empty line that ends a block beginning at `from`; undefined if that has
 * not arrived. Lines may end with LF alone.
 */
export function blockEnd(input: Input, from: number): number | undefined {
  const { data, start } = input;
  const first = start + from;
  for (let at = Math.max(first, start + input.scanned); at < data.length; at++) {
    // An empty line ends with two line breaks, so neither a printable byte nor the one after it can end it.
    if (data[at] > CR) at++;
    else if (data[at] === LF) {
      const line = at > first && data[at - 1] === CR ? at - 1 : at;
      if (line === first || data[line - 1] === LF) return at + 1 - start;
    }
  }
  input.scanned = input.available;
  return undefined;
}

/**
 * Adds a field. Repeats are joined with commas, and those of `cookie` with semicolons (RFC 9113, section 8.2.3).
 * `set-cookie`, whose values hold commas, is always a list.
 */
export function addField(fields: ValueObject, name: string, value: string): void {
  if (name === "set-cookie") ((fields[name] ??= []) as Value[]).push(value);
  else if (!Object.hasOwn(fields, name)) setField(fields, name, value);
  else setField(fields, name, `${fields[name]}${name === "cookie" ? ";" : ","} ${value}`);
}

/** A line with no colon is a name alone. */
const fieldLines = new LineCache((bytes) => {
  const line = fieldText(bytes).split("\n").map((fold) => fold.trim()).join(" ");
  const colon = line.includes(":") ? line.indexOf(":") : line.length;
  return { name: line.slice(0, colon).trim().toLowerCase(), value: line.slice(colon + 1).trim() };
});

/** The fields in the lines of `bytes[from..to)`, with lower-case names. */
export function parseFields(bytes: Uint8Array, from = 0, to: number = bytes.length): ValueObject {
  const fields: ValueObject = {};
  for (let at = from, end; at < to; at = end + 1) {
    end = lineEnd(bytes, at, to);
    while (end + 1 < to && (bytes[end + 1] === SPACE || bytes[end + 1] === TAB)) {
      end = lineEnd(bytes, end + 1, to);
    }
    const { name, value } = fieldLines.get(bytes, at, end);
    if (name !== "") addField(fields, name, value);
  }
  return fields;
}

/** Where the next LF is, or else `to`. */
export function lineEnd(bytes: Uint8Array, from: number, to: number): number {
  while (from < to && bytes[from] !== LF) from++;
  return from;
}

/** One field of a block, or "" if it is absent. */
export function fieldOf(fields: Value | undefined, name: string): string {
  const value = isObject(fields) ? fields[name] : undefined;
  return typeof value === "string" ? value : "";
}

/** The number in a Content-Length, which may be repeated; NaN if it is anything else. */
export function parseLength(text: string): number {
  let [length, at] = [0, 0];
  for (let digit; at < text.length && (digit = text.charCodeAt(at) - 0x30) >= 0 && digit <= 9; at++) {
    length = 10 * length + digit;
  }
  if (at > 0 && at === text.length) return length < 1e15 ? length : NaN;
  const [first, ...others] = text.split(",").map((copy) => copy.trim());
  return others.length > 0 && others.every((copy) => copy === first) ? parseLength(first) : NaN;
}

/** The fields that a user gave to encode, under lower-case names. `what` names them in an error. */
export function fieldsToEncode(what: string, given: Value = {}): Map<string, string[]> {
  if (!isObject(given)) throw new UsageError(`${what} must be an object, not ${JSON.stringify(given)}`);
  return new Map(
    Object.entries(given).map(([name, value]) => {
      const values = [value].flat();
      const fit = values.every((one) => typeof one !== "object" && !/[\r\n]/.test(String(one)));
      if (!TOKEN.test(name)) throw new UsageError(`${what}: "${name}" is no field name`);
      if (!fit) {
        throw new UsageError(`${what}: ${name} must be one line of text, not ${JSON.stringify(value)}`);
      }
      return [name.toLowerCase(), values.map(String)];
    }),
  );
}

/** A block with its empty line. Names are capitalised, since small servers compare them exactly. */
export function formatFields(fields: Map<string, string[]>): string {
  const lines = [...fields].flatMap(([name, values]) => {
    const capitalised = name.replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase());
    return values.map((value) => `${capitalised}: ${value}\r\n`);
  });
  return `${lines.join("")}\r\n`;
}
