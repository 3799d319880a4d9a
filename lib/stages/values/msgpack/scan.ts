/** The heads of msgpack items: enough to find where a value ends, with no library. */

import { readUint } from "../../../core/integers.ts";
import type { Item, ItemFormat } from "../items/scanner.ts";

/** A type whose first byte is followed by a count of this width. */
interface Counted {
  width: number;
  item(count: number): Item;
}

const plain = (data: number): Item => ({ head: 1, data, children: 0 });
const sized = (width: number, extra = 0): Counted => ({
  width,
  item: (count) => ({ head: 1 + width, data: extra + count, children: 0 }),
});
const container = (width: number, itemsEach: number): Counted => ({
  width,
  item: (count) => ({ head: 1 + width, data: 0, children: count * itemsEach }),
});

/** The types from 0xc0 to 0xdf. An extension has a byte for its type before its data. */
const TYPES: (Item | Counted | "invalid")[] = [
  plain(0), // nil
  "invalid",
  ...[0, 0].map(plain), // false, true
  ...[1, 2, 4].map((width) => sized(width)), // bin
  ...[1, 2, 4].map((width) => sized(width, 1)), // ext
  ...[4, 8].map(plain), // float
  ...[1, 2, 4, 8].map(plain), // uint
  ...[1, 2, 4, 8].map(plain), // int
  ...[1, 2, 4, 8, 16].map((size) => plain(1 + size)), // fixext
  ...[1, 2, 4].map((width) => sized(width)), // str
  ...[2, 4].map((width) => container(width, 1)), // array
  ...[2, 4].map((width) => container(width, 2)), // map
];

/** The first bytes of maps and arrays, and of bytes and extensions, which become objects too. */
const CONTAINERS = [[0x80, 0x9f], [0xc4, 0xc9], [0xd4, 0xd8], [0xdc, 0xdf]];

/** msgpack, for `ItemScanner` and `valueEnd`. */
export const MSGPACK: ItemFormat = {
  name: "msgpack",
  isContainer: (first) => CONTAINERS.some(([from, to]) => first >= from && first <= to),
  itemAt(bytes, at) {
    const first = bytes[at];
    if (first < 0x80 || first >= 0xe0) return plain(0);
    if (first < 0xa0) return { head: 1, data: 0, children: (first & 0x0f) * (first < 0x90 ? 2 : 1) };
    if (first < 0xc0) return plain(first & 0x1f);
    const type = TYPES[first - 0xc0];
    if (type === "invalid" || !("width" in type)) return type;
    if (at + type.width >= bytes.length) return "more";
    return type.item(readUint(bytes, at + 1, { width: type.width, little: false }));
  },
};
