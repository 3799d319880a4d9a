/** Parses large JSON a few members at a time. All at once, its text and the parser's own lists would double its memory. */

import { DataError } from "./errors.ts";
import { setField, type Value, type ValueObject } from "./value.ts";

/** Members are parsed in groups of about this size. */
const GROUP_BYTES = 64 * 1024;

/** Each level of nesting scans the bytes once more, so a value that lies deeper is parsed whole. */
const MAX_LEVELS = 8;

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;

/** Parses some of the bytes, with these characters around them. Throws a DataError. */
export type ParsePart = (part: Uint8Array, before: string, after: string) => Value;

function trimmed(bytes: Uint8Array): Uint8Array {
  const isSpace = (byte: number) => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
  let [start, end] = [0, bytes.length];
  while (start < end && isSpace(bytes[start])) start++;
  while (start < end && isSpace(bytes[end - 1])) end--;
  return bytes.subarray(start, end);
}

/** The offset of the next `separator` that is in no string, array or object; or else the length. */
function findSeparator(bytes: Uint8Array, at: number, separator: number): number {
  for (let depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === separator && depth === 0) return at;
    if (byte === QUOTE) {
      while (++at < bytes.length && bytes[at] !== QUOTE) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if (byte === OPEN_ARRAY + 2 || byte === OPEN_OBJECT + 2) depth--;
  }
  return bytes.length;
}

/** Cuts a container's content at commas: into groups of small members, and large members that stand alone. */
function* groupsOf(members: Uint8Array): Generator<{ group: Uint8Array; isLarge: boolean }> {
  for (let start = 0, member = 0, end; member <= members.length; member = end + 1) {
    end = findSeparator(members, member, COMMA);
    const isLarge = end - member > GROUP_BYTES;
    if (isLarge && start < member) yield { group: members.subarray(start, member - 1), isLarge: false };
    if (isLarge) start = member;
    if (end - start <= GROUP_BYTES && end < members.length) continue;
    yield { group: members.subarray(start, end), isLarge };
    start = end + 1;
  }
}

function parseArray(members: Uint8Array, parse: ParsePart, levels: number): Value[] {
  const array: Value[] = [];
  for (const { group, isLarge } of groupsOf(members)) {
    // An empty group is no value, although it would pass between brackets.
    if (isLarge || trimmed(group).length === 0) array.push(parseLargeJson(group, parse, levels));
    else for (const item of parse(group, "[", "]") as Value[]) array.push(item);
  }
  return array;
}

function parseObject(members: Uint8Array, parse: ParsePart, levels: number): ValueObject {
  const object: ValueObject = {};
  for (const { group, isLarge } of groupsOf(members)) {
    if (isLarge || trimmed(group).length === 0) {
      const colon = findSeparator(group, 0, COLON);
      const [name] = Object.keys(parse(group.subarray(0, colon), "{", ":0}")!);
      setField(object, name, parseLargeJson(group.subarray(colon + 1), parse, levels));
    } else {
      for (const [name, value] of Object.entries(parse(group, "{", "}")!)) setField(object, name, value);
    }
  }
  return object;
}

/** What `parse` would make of all the bytes. Throws a DataError. */
export function parseLargeJson(json: Uint8Array, parse: ParsePart, levels = MAX_LEVELS): Value {
  const bytes = trimmed(json);
  const [opening] = bytes;
  if (levels === 0 || (opening !== OPEN_ARRAY && opening !== OPEN_OBJECT)) return parse(bytes, "", "");
  if (bytes.at(-1) !== opening + 2) {
    const bracket = String.fromCharCode(opening + 2);
    throw new DataError(
      "invalid",
      `Not valid JSON: a value of ${bytes.length} bytes does not end with ${bracket}`,
    );
  }
  const members = trimmed(bytes.subarray(1, -1));
  if (members.length === 0) return opening === OPEN_ARRAY ? [] : {};
  return (opening === OPEN_ARRAY ? parseArray : parseObject)(members, parse, levels - 1);
}
