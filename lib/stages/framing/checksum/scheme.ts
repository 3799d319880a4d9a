/** Where a checksum stands in a message, and what it covers. */

import { concat, lenientText, utf8 } from "../../../core/bytes.ts";
import { readUint, uintBytes } from "../../../core/integers.ts";
import type { Algorithm } from "./algorithms.ts";

/** All the arguments that decide whether a checksum is right. Negative indexes count from the end. */
export interface Scheme {
  algorithm: Algorithm;
  /** The covered bytes. The checksum's own are always left out. */
  from?: number;
  to?: number;
  at?: number;
  little: boolean;
  /** Whether the checksum is written in ASCII hex digits. */
  hex: boolean;
}

/** The checksum that a message should have, and the one that it has. `received` is NaN if it is not valid hex. */
export interface ChecksumValues {
  expected: number;
  received: number;
}

/** Whether the low byte comes first when the user does not say. */
export function littleByDefault({ name }: Algorithm): boolean {
  return name === "crc-16/modbus";
}

/** How many bytes the checksum takes. */
export function sizeOf({ algorithm, hex }: Scheme): number {
  return algorithm.width * (hex ? 2 : 1);
}

/** The indexes of a scheme in a message of this length; undefined if the message is too short for them. */
export function locate(scheme: Scheme, length: number): { at: number; from: number; to: number } | undefined {
  const size = sizeOf(scheme);
  const resolve = (index: number) => index < 0 ? length + index : index;
  const at = resolve(scheme.at ?? -size);
  const from = resolve(scheme.from ?? 0);
  // A checksum that is placed from the front is in a header, and covers what follows it too.
  const to = resolve(scheme.to ?? ((scheme.at ?? -1) < 0 ? at : length));
  return at >= 0 && at + size <= length && from >= 0 && from <= to && to <= length
    ? { at, from, to }
    : undefined;
}

/** `bytes` without the `size` bytes at `at`. */
export function without(bytes: Uint8Array, at: number, size: number): Uint8Array {
  const parts = [bytes.subarray(0, Math.max(at, 0)), bytes.subarray(Math.max(at + size, 0))];
  return concat(parts.filter((part) => part.length > 0));
}

/** Checks a message; undefined if it is too short. */
export function check(scheme: Scheme, bytes: Uint8Array): ChecksumValues | undefined {
  const indexes = locate(scheme, bytes.length);
  if (indexes === undefined) return undefined;
  const { algorithm, little, hex } = scheme;
  const { at, from, to } = indexes;
  const size = sizeOf(scheme);
  const expected = algorithm.compute(without(bytes.subarray(from, to), at - from, size));
  const format = { width: algorithm.width, little };
  if (!hex) return { expected, received: readUint(bytes, at, format) };
  const digits = lenientText(bytes.subarray(at, at + size));
  return {
    expected,
    received: /^[\da-f]+$/i.test(digits) ? readUint(Uint8Array.fromHex(digits), 0, format) : NaN,
  };
}

/** A checksum as it stands in a message. */
export function checksumBytes({ algorithm, little, hex }: Scheme, value: number): Uint8Array {
  const bytes = uintBytes(value, { width: algorithm.width, little })!;
  return hex ? utf8(bytes.toHex().toUpperCase()) : bytes;
}

/** The stage as the user would write it. */
export function describe({ algorithm, from, to, at, little, hex }: Scheme): string {
  const indexes = Object.entries({ from: from || undefined, to, at }).filter(([, index]) =>
    index !== undefined
  );
  const order = algorithm.width > 1 && little !== littleByDefault(algorithm) ? [little ? "le" : "be"] : [];
  const args = [
    algorithm.name,
    ...algorithm.parameters ?? [],
    ...indexes.map((entry) => entry.join("=")),
    ...order,
    ...hex ? ["hex"] : [],
  ];
  return `checksum(${args.join(", ")})`;
}
