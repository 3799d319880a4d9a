/** Recognises msgpack and CBOR. Almost any bytes are valid in both, so validity alone says little. */

import { limitsWith } from "../core/limits.ts";
import { CBOR } from "../stages/values/cbor/scan.ts";
import { type ItemFormat, valueEnd } from "../stages/values/items/scanner.ts";
import { MSGPACK } from "../stages/values/msgpack/scan.ts";
import { isText } from "./text.ts";

/** A format whose items say how long they are. */
export interface Items {
  stage: string;
  format: ItemFormat;
  /** Whether an item with this first byte is a map, an array or a tagged one of those. */
  isContainer(first: number): boolean;
  isString(first: number): boolean;
}

export const ITEM_FORMATS: readonly Items[] = [
  {
    stage: "msgpack",
    format: MSGPACK,
    isContainer: (first) => (first >= 0x80 && first < 0xa0) || (first >= 0xdc && first <= 0xdf),
    isString: (first) => first >> 5 === 5 || (first >= 0xd9 && first <= 0xdb),
  },
  {
    stage: "cbor",
    format: CBOR,
    isContainer: (first) => (first >= 0x80 && first < 0xc0) || first === 0xd8 || first === 0xd9,
    isString: (first) => first >> 5 === 3,
  },
];

const LIMITS = limitsWith();

/** Evidence is gathered from this many items of a value. */
const WEIGHED = 64;

/** Where the container at `at` ends. */
export function containerEnd(items: Items, bytes: Uint8Array, at: number): number | "more" | "invalid" {
  return items.isContainer(bytes[at]) ? valueEnd(items.format, bytes, at, LIMITS) : "invalid";
}

/** The evidence, in bits, that a valid value is meant as one: its strings are text, and its numbers are few kinds. */
export function valueEvidence({ format, isString }: Items, value: Uint8Array): number {
  const heads = new Set<number>();
  let bits = 1;
  for (let at = 0, seen = 0; at < value.length && seen < WEIGHED; seen++) {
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
