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

function huffmanTree(): Int16Array {
  const tree = new Int16Array(512);
  let used = 2;
  for (const [byte, [bits, code]] of (huffman.encode as number[][]).entries()) {
    let node = 0;
    for (let bit = bits - 1; bit > 0; bit--) node = tree[node + (code >> bit & 1)] ||= (used += 2) - 2;
    tree[node + (code & 1)] = ~byte;
  }
  return tree;
}

/** The Huffman code. From the node at 0, `tree[node + bit]` is the next node, or the complement of a symbol. */
export const HUFFMAN_TREE: Int16Array = huffmanTree();
