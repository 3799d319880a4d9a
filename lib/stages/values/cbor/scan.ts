/** The heads of CBOR items (RFC 8949): enough to find where a value ends, with no library. */

import { readUint } from "../../../core/integers.ts";
import { BREAK, type ItemFormat } from "../items/scanner.ts";

// The major types that have contents, from the top three bits of the first byte.
const BYTES = 2;
const TEXT = 3;
const ARRAY = 4;
const MAP = 5;
const TAG = 6;
const SIMPLE = 7;

/** The low five bits of an item whose length is not stated. */
const INDEFINITE = 31;

/** CBOR, for `ItemScanner` and `valueEnd`. */
export const CBOR: ItemFormat = {
  name: "CBOR",
  isContainer: (first) => [BYTES, ARRAY, MAP, TAG].includes(first >> 5),
  itemAt(bytes, at) {
    const major = bytes[at] >> 5;
    const minor = bytes[at] & 0x1f;
    if (minor === INDEFINITE) {
      if (major < BYTES || major === TAG) return "invalid";
      return { head: 1, data: 0, children: major === SIMPLE ? BREAK : Infinity };
    }
    if (minor > 27) return "invalid";
    const width = minor < 24 ? 0 : 1 << (minor - 24);
    if (at + width >= bytes.length) return "more";
    const argument = width === 0 ? minor : readUint(bytes, at + 1, { width, little: false });
    if (major === SIMPLE && width === 1 && argument < 32) return "invalid";
    return {
      head: 1 + width,
      data: major === BYTES || major === TEXT ? argument : 0,
      children: major === ARRAY ? argument : major === MAP ? 2 * argument : major === TAG ? 1 : 0,
    };
  },
};
