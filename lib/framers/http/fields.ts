/** Blocks of `Name: value` lines, as HTTP and multipart have them. */

import { legacyText, strictText } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { isObject, setField, type Value, type ValueObject } from "../../core/value.ts";
import type { Input } from "../../stage/input.ts";

export const CR = 0x0d;
export const LF = 0x0a;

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
    if (data[at] !== LF) continue;
    const line = at > first && data[at - 1] === CR ? at - 1 : at;
    if (line === first || data[line - 1] === LF) return at + 1 - start;
  }
  input.scanned = input.available;
  return undefined;
}

/** Adds a field. Repeats are joined with commas, but `set-cookie`, whose values hold commas, is always a list. */
export function addField(fields: ValueObject, name: string, value: string): void {
  if (name === "set-cookie") ((fields[name] ??= []) as Value[]).push(value);
  else setField(fields, name, Object.hasOwn(fields, name) ? `${fields[name]}, ${value}` : value);
}

/** The fields in the lines of `text` from `from` on, with lower-case names. A line with no colon is a name alone. */
export function parseFields(text: string, from = 0): ValueObject {
  const fields: ValueObject = {};
  for (let at = from; at < text.length;) {
    let end = lineEnd(text, at);
    let line = text.slice(at, end);
    while (text[end + 1] === " " || text[end + 1] === "\t") end = lineEnd(text, end + 1);
    if (end - at > line.length) line = text.slice(at, end).split("\n").map((fold) => fold.trim()).join(" ");
    at = end + 1;
    const colon = line.indexOf(":");
    const name = (colon < 0 ? line : line.slice(0, colon)).trim().toLowerCase();
    if (name !== "") addField(fields, name, colon < 0 ? "" : line.slice(colon + 1).trim());
  }
  return fields;
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

/** One field of a block, or "" if it is absent. */
export function fieldOf(fields: Value | undefined, name: string): string {
  const value = isObject(fields) ? fields[name] : undefined;
  return typeof value === "string" ? value : "";
}

/** The number in a Content-Length, which may be repeated; NaN if it is anything else. */
export function parseLength(text: string): number {
  if (/^0*\d{1,15}$/.test(text)) return Number(text);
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
      if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new UsageError(`${what}: "${name}" is no field name`);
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
