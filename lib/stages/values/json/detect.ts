/** Recognises JSON, and base64 inside it. */

import { formatPath, type Path } from "../../../core/path.ts";
import { isObject, type Value } from "../../../core/value.ts";
import { type Guess, PROVEN_BITS } from "../../../engine/stage/traits.ts";
import { looksLikeBase64, MIN_FIELD_SHARE } from "../../text/notation/detect.ts";

/** How many levels of nested objects are searched for base64. */
const MAX_DEPTH = 3;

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

/** The guess for bytes that look like JSON. It is weak for `{}` and `[1]`, which can be chance. */
export function guessJson(bytes: Uint8Array): Guess | undefined {
  return looksLikeJson(bytes) ? { stage: "json", bits: Math.min(8 * bytes.length, PROVEN_BITS) } : undefined;
}

function findBase64(value: Value, minLength: number, path: Path): Path | undefined {
  if (typeof value === "string") {
    return value.length >= minLength && looksLikeBase64(value) ? path : undefined;
  }
  if (path.length === MAX_DEPTH || !isObject(value)) return undefined;
  for (const name in value) {
    const inner = value[name];
    if (typeof inner === "string" ? inner.length < minLength : !isObject(inner)) continue;
    const found = /^[a-z_]\w*$/i.test(name) ? findBase64(inner, minLength, [...path, name]) : undefined;
    if (found) return found;
  }
}

/** The `pick` for a field that holds base64, in a value that was parsed from `size` bytes. */
export function guessBase64Member(value: Value, size: number): Guess | undefined {
  const path = findBase64(value, Math.max(size * MIN_FIELD_SHARE, 24), []);
  return path?.length ? { stage: `pick(${formatPath(path)})`, bits: -4, next: "base64" } : undefined;
}
