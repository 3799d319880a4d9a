/** Says how a message and its declaration differ in size, and what would fit. Each hint is tried on the bytes. */

import { DataError } from "../../core/errors.ts";
import { count } from "../../core/units.ts";
import { endOf, leavesOf, offsetOf } from "./explain.ts";
import { memberReader } from "./read.ts";
import type { Part } from "./walk.ts";

/** What a declaration made of a message. */
export interface Reading {
  name: string;
  size: number;
  /** False if `size` is only a lower bound. */
  exact: boolean;
  parts: readonly Part[];
}

/** Another way to read a message. */
export interface Alternative {
  /** What to tell the user if it fits. */
  hint: string;
  fits(bytes: Uint8Array): boolean;
}

const LISTED_FIELDS = 64;
const TESTED_FIELDS = 256;

/** How many of a message's parts a diagnosis looks at. */
export const DIAGNOSED_PARTS = 2048;

/** "23 bytes", or "at least 23 bytes". */
export function describeSize({ size, exact }: Pick<Reading, "size" | "exact">): string {
  return (exact ? "" : "at least ") + count(size, "byte");
}

function headerOf(extra: number): string {
  return `A header of ${count(Math.abs(extra), extra > 0 ? "more byte" : "fewer byte")}`;
}

/** Each field's offset, by its path. Of an array of records, only the first is opened. */
function offsetsOf(parts: readonly Part[]): Record<string, number> {
  const leaves = leavesOf(parts, 1).take(LISTED_FIELDS);
  return Object.fromEntries(leaves.map((leaf) => [leaf.path || leaf.type.name, offsetOf(leaf)]));
}

/** Whether a field, if moved, reads as something that programs seldom send: a wild float, or no name of its enum. */
function isOdd(leaf: Part, bytes: Uint8Array, shift: number): boolean {
  if (offsetOf(leaf) + shift < 0 || endOf(leaf) + shift > bytes.length) return false;
  const read = memberReader(leaf, leaf.bit % 8)(bytes, offsetOf(leaf) + shift);
  if (leaf.type.kind === "integer") return typeof read === "number";
  const digits = (leaf.type.kind === "array" ? leaf.type.element : leaf.type).size === 8 ? 15 : 7;
  return [read].flat().some((value) =>
    value !== 0 && !(Math.abs(Math.log10(Math.abs(Number(value)))) < digits)
  );
}

function isTelling({ type }: Part): boolean {
  if (type.kind === "array") return type.element.kind === "float" && type.size! <= 256;
  return type.kind === "float" || (type.kind === "integer" && Boolean(type.boolean || type.enumerators));
}

/** Looks for the place where bytes are missing from the declaration, or too many, by what makes sense after it. */
function shiftHint({ size, parts }: Reading, bytes: Uint8Array): string | undefined {
  const shift = bytes.length - size;
  const leaves = leavesOf(parts).take(DIAGNOSED_PARTS).filter(isTelling).take(TESTED_FIELDS).toArray();
  let [gain, oddIfMoved] = [0, 0];
  let best: { leaf: Part; gain: number } | undefined;
  for (const leaf of leaves.toSorted((a, b) => b.bit - a.bit)) {
    const moved = Number(isOdd(leaf, bytes, shift));
    oddIfMoved += moved;
    gain += Number(isOdd(leaf, bytes, 0)) - moved;
    if (gain > (best?.gain ?? 0) && gain > 2 * oddIfMoved) best = { leaf, gain };
  }
  if (best === undefined) return undefined;
  const fault = shift > 0 ? "is missing or too narrow" : "is too wide";
  return `${
    headerOf(shift)
  } would fit: from ${best.leaf.path} on, the values make sense only when moved that far, ` +
    `so an earlier field probably ${fault}.`;
}

/** The error for a message that is not the size of its declaration. `fits` tries the declaration on other bytes. */
export function mismatch(
  reading: Reading,
  bytes: Uint8Array,
  alternatives: readonly Alternative[],
  fits: Alternative["fits"],
): DataError {
  const hint = alternatives.find((other) => other.fits(bytes))?.hint ??
    (reading.exact ? shiftHint(reading, bytes) : undefined) ??
    ([bodyHint(reading, bytes, fits), surplusHint(reading, bytes, fits)].filter(Boolean).join(" ") ||
      undefined);
  const sizes = `${reading.name} needs ${describeSize(reading)}, but the message has ${bytes.length}`;
  const details = { expected: reading.size, received: bytes.length, offsets: offsetsOf(reading.parts) };
  return new DataError("size-mismatch", sizes, { hint, details });
}

function surplusHint({ size }: Reading, bytes: Uint8Array, fits: Alternative["fits"]): string | undefined {
  const times = bytes.length / size;
  if (times > 1 && Number.isInteger(times) && fits(bytes.subarray(-size))) {
    return `The message is ${times} times that size; add repeat to read each one.`;
  }
  // Where a length field is read from the wrong place, the difference in size says nothing, so try a few.
  const extra = [bytes.length - size, 1, 2, 3, 4, 8].find((n) =>
    n > 0 && n < bytes.length && fits(bytes.subarray(n))
  );
  if (extra === undefined) return undefined;
  return `${headerOf(extra)} would fit: declare it, or put slice(${extra}) first.`;
}

/** Bytes that are left over may be no mistake, but a body after the declared header. */
function bodyHint(
  { size, exact }: Reading,
  bytes: Uint8Array,
  fits: Alternative["fits"],
): string | undefined {
  if (!exact || size >= bytes.length || !fits(bytes.subarray(0, size))) return undefined;
  return `To read the last ${count(bytes.length - size, "byte")} as a body, add "| auto" to the pipeline.`;
}
