/** Reads blocks of `Name: value` lines, as HTTP and multipart have them. */

import { legacyText, strictText } from "../../core/bytes.ts";
import { setField, type Value, type ValueObject } from "../../core/value.ts";
import type { Input } from "../../engine/stage/input.ts";
import { LineCache } from "./line_cache.ts";

export const CR = 0x0d;
export const LF = 0x0a;
const [SPACE, TAB] = [0x20, 0x09];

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
export function addHeaderField(fields: ValueObject, name: string, value: string): void {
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
    if (name !== "") addHeaderField(fields, name, value);
  }
  return fields;
}

/** Where the next LF is, or else `to`. */
export function lineEnd(bytes: Uint8Array, from: number, to: number): number {
  while (from < to && bytes[from] !== LF) from++;
  return from;
}

/** Where the line breaks end that begin `from` bytes into the unread ones. At most `max` bytes count. */
export function blanksEnd({ data, start }: Input, from: number, max: number): number {
  let at = from;
  while (at - from < max && (data[start + at] === CR || data[start + at] === LF)) at++;
  return at;
}
