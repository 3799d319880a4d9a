/** Synchronous compression and decompression, for the stages and for protocols that compress their bodies. */

export { Compressor } from "./compressor.ts";
export { decompress } from "./decompress.ts";
export { Decompressor } from "./decompressor.ts";
export type { CompressionFormat } from "./format.ts";
export { beginsMember } from "./magic.ts";
