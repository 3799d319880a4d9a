/** Quick looks for the layers that are written as text. */

import { lenientText } from "../../core/bytes.ts";
import { formatPath, type Path } from "../../core/path.ts";
import { isObject, type Value } from "../../core/value.ts";
import { type Guess, PROVEN } from "./guess.ts";

const HEX = /^\s*(?:(?:0x|\\x)?[\da-f]{2}[\s,:-]*){4,}(?:0x?|\\x?)?[\da-f]?$/i;
const DUMP = /^\s*(?:0x)?0{4,8}:?\s+[\da-f]{2}(?: ?[\da-f]{2}){3}/i;
const BYTE_LIST = /^\s*[[{(]?\s*(?:-?\d{1,3}[\s,;]+){3,}-?\d{0,3}\s*[\]})]?\s*$/;
const BASE64 = /^(?:data:[\w/+.;=-]*;base64,)?[\w+/-]{8}[\w+/\r\n-]*={0,2}\s*$/;

/** A separator, and then enough base64 to be worth a try. */
const BASE64_FIELD = /([|;,:\t #=])[A-Za-z\d+/]{22,}={0,2}(?=$|[|;,:\t #])/g;

/** Only this much of a message is matched against those patterns. */
const CHECKED = 512;

/** A string in JSON is looked into only if it is this share of the message, since the rest is then not shown. */
const DOMINANT = 1 / 3;

function isBlank(byte: number): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

/** Whether the bytes begin and end as a JSON object or array does. */
export function looksLikeJson(bytes: Uint8Array): boolean {
  let [first, last] = [0, bytes.length - 1];
  while (isBlank(bytes[first])) first++;
  while (isBlank(bytes[last])) last--;
  return (bytes[first] === 0x7b || bytes[first] === 0x5b) && bytes[last] === bytes[first] + 2;
}

/** The guess for bytes that look like JSON. `{}` and `[1]` can be chance. */
export function jsonGuess(bytes: Uint8Array): Guess {
  return { stage: "json", bits: Math.min(8 * bytes.length, PROVEN) };
}

/** Whether text is a dump from xxd or the like, with offsets. */
export function isHexDump(bytes: Uint8Array): boolean {
  return DUMP.test(lenientText(bytes.subarray(0, 64)));
}

/** The ways of writing bytes that all of some text could be. What they hold must be the evidence. */
export function notationGuesses(bytes: Uint8Array): Guess[] {
  if (isHexDump(bytes)) return [{ stage: "hex", bits: PROVEN }];
  const text = lenientText(bytes.subarray(0, CHECKED));
  const patterns: [string, RegExp][] = [["hex", HEX], ["bytelist", BYTE_LIST], ["base64", BASE64]];
  return patterns.filter(([, pattern]) => pattern.test(text)).map(([stage]) => ({ stage, bits: 0 }));
}

/** The field of a line such as `IMAGE|7|...` that holds base64. */
export function fieldGuess(bytes: Uint8Array): Guess[] {
  const text = lenientText(bytes.subarray(0, CHECKED));
  const [match] = [...text.matchAll(BASE64_FIELD)].sort((a, b) => b[0].length - a[0].length);
  if (!match || text.includes("\n") || match[0].length < text.length * DOMINANT) return [];
  const index = text.slice(0, match.index).split(match[1]).length;
  return [{ stage: `field(${JSON.stringify(match[1])}, ${index})`, bits: -4 }];
}

function dominantString(value: Value, least: number, path: Path): Path | undefined {
  if (typeof value === "string") {
    return value.length >= least && BASE64.test(value.slice(0, CHECKED)) ? path : undefined;
  }
  if (path.length === 3 || !isObject(value)) return undefined;
  for (const name in value) {
    const inner = value[name];
    if (typeof inner === "string" ? inner.length < least : !isObject(inner)) continue;
    const found = /^[a-z_]\w*$/i.test(name) ? dominantString(inner, least, [...path, name]) : undefined;
    if (found) return found;
  }
}

/** The field of a parsed value, made from `size` bytes, that holds base64. */
export function pickGuess(value: Value, size: number): Guess[] {
  const path = dominantString(value, Math.max(size * DOMINANT, 24), []);
  return path?.length ? [{ stage: `pick(${formatPath(path)})`, bits: -4 }] : [];
}
