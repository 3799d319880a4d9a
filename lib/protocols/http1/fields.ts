/** The fields of a message, once they are parsed. Signatures need these, so the parser is apart, in `field_block.ts`. */

import { isObject, type Value } from "../../core/value.ts";

/** What a method or a field's name may be (RFC 9110, section 5.6.2). */
export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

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
