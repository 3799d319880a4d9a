/**
 * glibc gives a large block pages of its own, which go back to the system when it is freed. But once one has been freed,
 * it takes blocks of that size from its heap, which keeps them. Windows of decompressors that come and go then cost a
 * server 30 MB more.
 */

import { openLibc } from "./libc.ts";

const SYMBOLS = { mallopt: { parameters: ["i32", "i32"], result: "i32" } } as const;

const M_TRIM_THRESHOLD = -1;
const M_MMAP_THRESHOLD = -3;
const LARGE_BLOCK_BYTES = 2 * 2 ** 20;

/** Fixes the size from which a block has pages of its own. With another C library it does nothing. */
export function returnLargeBlocks(): void {
  const libc = openLibc(SYMBOLS);
  // When glibc moves the first threshold by itself, it keeps the second at twice that.
  libc?.mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES);
  libc?.mallopt(M_TRIM_THRESHOLD, 2 * LARGE_BLOCK_BYTES);
}
