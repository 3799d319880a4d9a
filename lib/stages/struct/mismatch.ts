/** Says how a message and its declaration differ in size, and what would fit. Each hint is tried on the bytes. */

import { DataError } from "../../core/errors.ts";
import { count } from "../../core/units.ts";
import { endOf, leavesOf, offsetOf } from "./fields.ts";
import { memberReader } from "./read.ts";
import type { StructPart } from "./walk.ts";

/** The size and the parts that a declaration gives for one message. */
export interface MeasuredLayout {
  name: string;
  size: number;
  /** False if `size` is only a lower bound. */
  exact: boolean;
  parts: readonly StructPart[];
}

/** Another layout that a message may have. */
export interface AlternativeLayout {
  /** What to tell the user if it fits. */
  hint: string;
  fits(bytes: Uint8Array): boolean;
}

const MAX_LISTED_OFFSETS = 64;
const MAX_TESTED_FIELDS = 256;

/** How many of a message's parts a diagnosis looks at. */
export const MAX_DIAGNOSED_PARTS = 2048;

/** "23 bytes", or "at least 23 bytes". */
export function describeSize({ size, exact }: Pick<MeasuredLayout, "size" | "exact">): string {
  return (exact ? "" : "at least ") + count(size, "byte");
}

function describeHeader(extra: number): string {
  return `A header of ${count(Math.abs(extra), extra > 0 ? "more byte" : "fewer byte")}`;
}

/** Each field's offset, by its path. Of an array of records, only the first is opened. */
function offsetsOf(parts: readonly StructPart[]): Record<string, number> {
  const leaves = leavesOf(parts, 1).take(MAX_LISTED_OFFSETS);
  return Object.fromEntries(leaves.map((leaf) => [leaf.path || leaf.type.name, offsetOf(leaf)]));
}

/** Whether a field, read `shift` bytes further on, is an extreme float or a number that its enum or bool lacks. */
function isImplausible(leaf: StructPart, bytes: Uint8Array, shift: number): boolean {
  if (offsetOf(leaf) + shift < 0 || endOf(leaf) + shift > bytes.length) return false;
  const read = memberReader(leaf, leaf.bit % 8)(bytes, offsetOf(leaf) + shift);
  if (leaf.type.kind === "integer") return typeof read === "number";
  const digits = (leaf.type.kind === "array" ? leaf.type.element : leaf.type).size === 8 ? 15 : 7;
  return [read].flat().some((value) =>
    value !== 0 && !(Math.abs(Math.log10(Math.abs(Number(value)))) < digits)
  );
}

function hasCheckableValue({ type }: StructPart): boolean {
  if (type.kind === "array") return type.element.kind === "float" && type.size! <= 256;
  return type.kind === "float" || (type.kind === "integer" && Boolean(type.boolean || type.enumerators));
}

/**
 * Finds where the declaration has too few or too many bytes: the point after which values are plausible only
 * if shifted.
 */
function shiftHint({ size, parts }: MeasuredLayout, bytes: Uint8Array): string | undefined {
  const shift = bytes.length - size;
  const leaves = leavesOf(parts).take(MAX_DIAGNOSED_PARTS).filter(hasCheckableValue).take(MAX_TESTED_FIELDS)
    .toArray();
  let [gain, implausibleIfMoved] = [0, 0];
  let best: { leaf: StructPart; gain: number } | undefined;
  for (const leaf of leaves.toSorted((a, b) => b.bit - a.bit)) {
    const moved = Number(isImplausible(leaf, bytes, shift));
    implausibleIfMoved += moved;
    gain += Number(isImplausible(leaf, bytes, 0)) - moved;
    if (gain > (best?.gain ?? 0) && gain > 2 * implausibleIfMoved) best = { leaf, gain };
  }
  if (best === undefined) return undefined;
  const fault = shift > 0 ? "is missing or too narrow" : "is too wide";
  return `${
    describeHeader(shift)
  } would fit: from ${best.leaf.path} on, the values make sense only when moved that far, ` +
    `so an earlier field probably ${fault}.`;
}

/** The error for a message that is not the size of its declaration. `fits` tries the declaration on other bytes. */
export function mismatchError(
  measured: MeasuredLayout,
  bytes: Uint8Array,
  alternatives: readonly AlternativeLayout[],
  fits: AlternativeLayout["fits"],
): DataError {
  const hint = alternatives.find((other) => other.fits(bytes))?.hint ??
    (measured.exact ? shiftHint(measured, bytes) : undefined) ??
    ([bodyHint(measured, bytes, fits), surplusHint(measured, bytes, fits)].filter(Boolean).join(" ") ||
      undefined);
  const sizes = `${measured.name} needs ${describeSize(measured)}, but the message has ${bytes.length}`;
  const details = { expected: measured.size, received: bytes.length, offsets: offsetsOf(measured.parts) };
  return new DataError("size-mismatch", sizes, { hint, details });
}

function surplusHint(
  { size }: MeasuredLayout,
  bytes: Uint8Array,
  fits: AlternativeLayout["fits"],
): string | undefined {
  const times = bytes.length / size;
  if (times > 1 && Number.isInteger(times) && fits(bytes.subarray(-size))) {
    return `The message is ${times} times that size; add repeat to read each one.`;
  }
  // Where a length field is read from the wrong place, the difference in size says nothing, so try a few.
  const extra = [bytes.length - size, 1, 2, 3, 4, 8].find((n) =>
    n > 0 && n < bytes.length && fits(bytes.subarray(n))
  );
  if (extra === undefined) return undefined;
  return `${describeHeader(extra)} would fit: declare it, or put slice(${extra}) first.`;
}

/** Bytes that are left over may be no mistake, but a body after the declared header. */
function bodyHint(
  { size, exact }: MeasuredLayout,
  bytes: Uint8Array,
  fits: AlternativeLayout["fits"],
): string | undefined {
  if (!exact || size >= bytes.length || !fits(bytes.subarray(0, size))) return undefined;
  return `To read the last ${count(bytes.length - size, "byte")} as a body, add "| auto" to the pipeline.`;
}
