/** Recognises msgpack and CBOR. Almost any bytes are valid in both, so validity alone says little. */

import { limitsWith } from "../../../core/limits.ts";
import { isText } from "../../../core/text.ts";
import type { ValueScanner } from "../../../engine/stage/traits.ts";
import { type ItemFormat, valueEnd } from "./scanner.ts";

/** What the first byte of an item says of its type. */
export interface ItemTypes {
  /** Whether it is a map, an array or a tagged one of those. */
  isCollection(first: number): boolean;
  isString(first: number): boolean;
}

const DEFAULT_LIMITS = limitsWith();

/** Evidence is gathered from this many items of a value. */
const MAX_SCORED_ITEMS = 64;

/** The evidence, in bits, that a valid value is meant as one: its strings are text, and its numbers are of few types. */
function valueEvidence(format: ItemFormat, { isString }: ItemTypes, value: Uint8Array): number {
  const heads = new Set<number>();
  let bits = 1;
  for (let at = 0, seen = 0; at < value.length && seen < MAX_SCORED_ITEMS; seen++) {
    const item = format.itemAt(value, at);
    if (typeof item === "string") break;
    const data = value.subarray(at + item.head, at + item.head + Math.min(item.data, 12));
    if (isString(value[at])) bits += isText(data) ? 1 + data.length : -8;
    else if (item.head + item.data > 1 && heads.has(value[at])) bits += 3;
    heads.add(value[at]);
    at += item.head + item.data;
  }
  return bits;
}

/** The scanner for the maps and arrays of a format. */
export function collectionScanner(format: ItemFormat, types: ItemTypes): ValueScanner {
  return {
    end: (bytes, at) =>
      types.isCollection(bytes[at]) ? valueEnd(format, bytes, at, DEFAULT_LIMITS) : "invalid",
    evidence: (value) => valueEvidence(format, types, value),
  };
}
