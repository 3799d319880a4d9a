/**
 * The two fixed tables of HPACK (RFC 7541, appendices A and B), from hpack.js.
 *
 * Of the two libraries on npm, `hpack` checks no bounds. hpack.js does, but its decoder stops at the first reference
 * to an entry that it has not seen, which rules out captures that begin mid-connection. It also needs Node's streams,
 * which take 35 ms to load, and reads the environment. Its tables need nothing.
 */

import huffman from "hpack.js/lib/hpack/huffman.js";
import staticTable from "hpack.js/lib/hpack/static-table.js";

/** The entries that index 1 to 61 stand for. */
export const STATIC_ENTRIES: readonly { name: string; value: string }[] = staticTable.table;

/** Each byte by its Huffman code. A one bit stands in front of the code, to mark its length. */
export const HUFFMAN_BYTES: ReadonlyMap<number, number> = new Map(
  (huffman.encode as number[][]).slice(0, 256).map(([bits, code], byte) => [2 ** bits + code, byte]),
);
