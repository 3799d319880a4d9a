/** Integers as bytes, for the few messages that probes and encoders build. */

export const u16be = (value: number): Uint8Array => Uint8Array.of(value >> 8, value);
export const u32be = (value: number): Uint8Array =>
  Uint8Array.of(value >> 24, value >> 16, value >> 8, value);
export const u32le = (value: number): Uint8Array => u32be(value).reverse();
