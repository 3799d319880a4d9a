/** Unsigned integers on the wire, by the names that pipelines use. */

/** The width and byte order of an integer. */
export interface IntegerFormat {
  width: number;
  little: boolean;
}

export const INTEGERS = {
  u8: { width: 1, little: false },
  u16be: { width: 2, little: false },
  u16le: { width: 2, little: true },
  u24be: { width: 3, little: false },
  u24le: { width: 3, little: true },
  u32be: { width: 4, little: false },
  u32le: { width: 4, little: true },
  u64be: { width: 8, little: false },
  u64le: { width: 8, little: true },
} as const satisfies Record<string, IntegerFormat>;

export type IntegerName = keyof typeof INTEGERS;

/** The integer at `at`. It is rounded beyond 2^53. */
export function readUint(bytes: Uint8Array, at: number, { width, little }: IntegerFormat): number {
  let value = 0;
  for (let i = 0; i < width; i++) value = value * 256 + bytes[little ? at + width - 1 - i : at + i];
  return value;
}

/** The integer at `at`, exactly. */
export function readBigUint(bytes: Uint8Array, at: number, { width, little }: IntegerFormat): bigint {
  let value = 0n;
  for (let i = 0; i < width; i++) value = value << 8n | BigInt(bytes[little ? at + width - 1 - i : at + i]);
  return value;
}

/** The bytes of an integer, or undefined if it does not fit. */
export function uintBytes(value: number, { width, little }: IntegerFormat): Uint8Array | undefined {
  if (value < 0 || value >= 256 ** width) return undefined;
  const bytes = Uint8Array.from({ length: width }, (_, i) => Math.floor(value / 256 ** i) % 256);
  return little ? bytes : bytes.reverse();
}

/** The most bytes in a varint: seven bits a byte, the low group first, the high bit set on all but the last. */
export const MAX_VARINT_BYTES = 10;

/**
 * The varint at `at`, rounded beyond 2^53. It is undefined if the bytes end first, and its value is Infinity
 * if it is too long. (`@std/encoding` accepts both faults, so it cannot be used on a peer's bytes.)
 */
export function readVarint(bytes: Uint8Array, at: number): { value: number; width: number } | undefined {
  let value = 0;
  for (let i = 0, scale = 1; i < MAX_VARINT_BYTES; i++, scale *= 128) {
    if (at + i >= bytes.length) return undefined;
    value += (bytes[at + i] & 0x7f) * scale;
    if (bytes[at + i] < 0x80) return { value, width: i + 1 };
  }
  return { value: Infinity, width: MAX_VARINT_BYTES };
}

/** The shortest varint for a value. */
export function varintBytes(value: number): Uint8Array {
  const bytes: number[] = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(value % 128 | 0x80);
  return Uint8Array.of(...bytes, value);
}
