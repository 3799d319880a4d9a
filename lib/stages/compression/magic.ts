/** How the compression formats begin. */

import { startsWith } from "../../core/bytes.ts";
import type { CompressionFormat } from "./decompressor.ts";
import { beginsZlib } from "./inflate.ts";
import { LZ4_MAGIC } from "./lz4/frame.ts";
import { beginsSkippableFrame } from "./member.ts";
import { SNAPPY_MAGIC, XERIAL_MAGIC } from "./snappy/framing.ts";

export const GZIP_MAGIC: Uint8Array = Uint8Array.of(0x1f, 0x8b, 0x08);
export const ZSTD_MAGIC: Uint8Array = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd);

/** The first bytes of a member, where they are enough to find one by. */
export const MAGIC: Partial<Record<CompressionFormat, Uint8Array>> = {
  gzip: GZIP_MAGIC,
  zstd: ZSTD_MAGIC,
  snappy: SNAPPY_MAGIC,
  lz4: LZ4_MAGIC,
};

/** Whether the bytes begin with the format's header. Brotli has none, and `deflate` reads zlib's. */
export function beginsMember(format: CompressionFormat, bytes: Uint8Array): boolean {
  if (format === "snappy" && startsWith(bytes, XERIAL_MAGIC)) return true;
  if (format === "lz4" && beginsSkippableFrame(bytes)) return true;
  const magic = MAGIC[format];
  if (magic) return startsWith(bytes, magic);
  return format !== "brotli" && beginsZlib(bytes[0]) && bytes.length > 1 &&
    (bytes[0] << 8 | bytes[1]) % 31 === 0;
}
