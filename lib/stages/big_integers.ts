/** Integers as bigints, for the formats whose values can pass 2^53. */

import type { IntegerFormat } from "../core/integers.ts";

/** The integer that the lowest `bits` bits of a value make, as after a cast in C. */
export function wrapToBits(value: bigint, bits: number, signed: boolean): bigint {
  return signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
}

/** The lowest bytes of a value, in two's complement. */
export function bigIntBytes(value: bigint, { width, little }: IntegerFormat): Uint8Array {
  const bytes = Uint8Array.from({ length: width }, (_, i) => Number(value >> BigInt(8 * i) & 0xffn));
  return little ? bytes : bytes.reverse();
}

/** The shortest varint for the lowest 64 bits of a value. */
export function bigVarintBytes(value: bigint): Uint8Array {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, value);
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Uint8Array.of(...bytes, Number(rest));
}

/** A signed 64-bit value in zigzag form, which has the sign in the lowest bit. */
export function toZigzag(value: bigint): bigint {
  return value << 1n ^ value >> 63n;
}

/** The signed value that a number in zigzag form stands for. */
export function fromZigzag(bits: bigint): bigint {
  return bits >> 1n ^ -(bits & 1n);
}
