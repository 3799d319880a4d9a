/** How the compression formats begin. */

import { startsWith } from "../../core/bytes.ts";
import type { CompressionFormat } from "./format.ts";

export const GZIP_MAGIC: Uint8Array = Uint8Array.of(0x1f, 0x8b, 0x08);
export const ZSTD_MAGIC: Uint8Array = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd);
export const LZ4_MAGIC: Uint8Array = Uint8Array.of(0x04, 0x22, 0x4d, 0x18);

/** The chunk that begins the framing format, with `sNaPpY`. */
export const SNAPPY_MAGIC: Uint8Array = Uint8Array.fromHex("ff060000734e61507059");

/** `SNAPPY` between two other bytes. */
export const XERIAL_MAGIC: Uint8Array = Uint8Array.fromHex("82534e4150505900");

/** The first bytes of a member, where they are enough to find one by. */
export const MAGIC: Partial<Record<CompressionFormat, Uint8Array>> = {
  gzip: GZIP_MAGIC,
  zstd: ZSTD_MAGIC,
  snappy: SNAPPY_MAGIC,
  lz4: LZ4_MAGIC,
};

/**
 * Whether zlib data can begin with this byte. Raw deflate could too, but only with padding that no compressor
 * writes.
 */
export function beginsZlib(byte: number): boolean {
  return (byte & 0x8f) === 0x08;
}

/** Whether the bytes begin with 5x 2a 4d 18, as a frame does that readers of Zstandard and LZ4 step over. */
export function beginsSkippableFrame(bytes: Uint8Array): boolean {
  return bytes[0] >> 4 === 5 && startsWith(bytes, [0x2a, 0x4d, 0x18], 1);
}

/** Whether the bytes begin with the format's header. Brotli has none, and `deflate` reads zlib's. */
export function beginsMember(format: CompressionFormat, bytes: Uint8Array): boolean {
  if (format === "snappy" && startsWith(bytes, XERIAL_MAGIC)) return true;
  if (format === "lz4" && beginsSkippableFrame(bytes)) return true;
  const magic = MAGIC[format];
  if (magic) return startsWith(bytes, magic);
  return format !== "brotli" && beginsZlib(bytes[0]) && bytes.length > 1 &&
    (bytes[0] << 8 | bytes[1]) % 31 === 0;
}
