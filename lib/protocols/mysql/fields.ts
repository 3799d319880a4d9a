/** The integers and strings inside MySQL's packets, and the capabilities that decide which fields there are. */

import type { Cursor } from "../../core/cursor.ts";
import { INTEGERS } from "../../core/integers.ts";
import { intValue, type Value } from "../../core/value.ts";
import { textValue } from "../common/describe.ts";

/** The capabilities that change how packets are laid out. */
export const CAPABILITY = {
  /** MariaDB leaves this out, and then has more capabilities of its own. */
  mysql: 1,
  connectWithDatabase: 1 << 3,
  compress: 1 << 5,
  protocol41: 1 << 9,
  ssl: 1 << 11,
  secureConnection: 1 << 15,
  pluginAuth: 1 << 19,
  connectAttributes: 1 << 20,
  longAuthData: 1 << 21,
  zstd: 1 << 26,
  queryAttributes: 1 << 27,
} as const;

/** Reads an integer of one, three, four or nine bytes. It is a string if it is beyond 2^53. */
export function packedInteger(cursor: Cursor): number | string {
  const first = cursor.u8();
  if (first < 0xfc) return first;
  if (first === 0xfc) return cursor.u16le();
  return first === 0xfd ? cursor.uint(INTEGERS.u24le) : intValue(cursor.view(8).getBigUint64(0, true));
}

/** Reads such an integer, and that many bytes. */
export function packedBytes(cursor: Cursor): Uint8Array {
  return cursor.take(Number(packedInteger(cursor)));
}

export const packedString = (cursor: Cursor): Value => textValue(packedBytes(cursor));

/** Reads text up to a NUL, which some programs leave out at the end of a packet. */
export function nulString(cursor: Cursor): Value {
  return textValue(cursor.bytes.includes(0, cursor.at) ? cursor.untilNul() : cursor.rest());
}
