/** Integer fields in a datagram's header, for the `reassemble` and `sequence` stages. */

import { DataError, UsageError } from "../../../core/errors.ts";
import { count } from "../../../core/units.ts";
import type { IntegerField } from "../../../engine/stage/params.ts";
import { bigIntBytes } from "../../big_integers.ts";

/** The length of the shortest header that holds these fields. */
export function headerLength(...fields: (IntegerField | undefined)[]): number {
  return Math.max(...fields.map((field) => field ? field.at + field.width : 0));
}

/** The error for a datagram that is shorter than its header. */
export function tooShort(bytes: Uint8Array, header: number): DataError {
  return new DataError("truncated", `Expected a header of ${count(header, "byte")}, got ${bytes.length}`);
}

/** Writes a field. Throws a UsageError, which calls it `name`, if the value does not fit. */
export function writeField(
  bytes: Uint8Array,
  { at, width, little }: IntegerField,
  value: bigint,
  name: string,
): void {
  if (BigInt.asUintN(width * 8, value) !== value) {
    throw new UsageError(`${name} ${value} does not fit its field of ${count(width, "byte")}`);
  }
  bytes.set(bigIntBytes(value, { width, little }), at);
}

/** The whole number that the user's `--header` gives for a field, if it gives one. */
export function givenNumber(stage: string, name: string, value: unknown): bigint | undefined {
  if (value === undefined) return undefined;
  if (/^\d+$/.test(String(value))) return BigInt(String(value));
  throw new UsageError(`${stage}: the header's ${name} must be a whole number, not ${JSON.stringify(value)}`);
}
