/** The outside of PostgreSQL's messages: a type byte, then a length that counts itself. A client's first has no type. */

import { INTEGERS, readUint } from "../../core/integers.ts";
import type { Direction } from "../../engine/stage/context.ts";

export const HEADER_BYTES = 5;

/** The codes that stand in place of a version in a client's first message. */
export const CANCEL_REQUEST = 80877102;
export const SSL_REQUEST = 80877103;
export const GSSENC_REQUEST = 80877104;

/** The server refuses a longer first message. */
const MAX_STARTUP_BYTES = 10_000;

/** The types that each side sends, and those of them that have no body. */
const TYPES = {
  c2s: { all: "BCDEFHPQSXcdfp", empty: "HSXc" },
  s2c: { all: "123ACDEGHIKNRSTVWZcdnstv", empty: "123Icns" },
} as const;

export function u32At(bytes: Uint8Array, at: number): number {
  return readUint(bytes, at, INTEGERS.u32be);
}

/** The full length of a message that has a type; 0 if there is none at `at`, and undefined if its header is cut off. */
export function messageLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (bytes[at] < 0x30 || bytes[at] > 0x7a) return 0;
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const length = u32At(bytes, at + 1);
  return length >= 4 && length < 2 ** 30 ? length + 1 : 0;
}

/** Like {@linkcode messageLengthAt}, but the type must be one that this side sends, with a length that suits it. */
export function knownLengthAt(bytes: Uint8Array, at: number, direction: Direction): number | undefined {
  const length = messageLengthAt(bytes, at);
  if (!length) return length;
  const type = String.fromCharCode(bytes[at]);
  const { all, empty } = TYPES[direction];
  if (!all.includes(type) || empty.includes(type) !== (length === HEADER_BYTES)) return 0;
  return type === "Z" && length !== HEADER_BYTES + 1 ? 0 : length;
}

/** The length of a client's first message, in the manner of {@linkcode messageLengthAt}. */
export function startupLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (bytes[at] !== 0) return 0;
  if (at + 8 > bytes.length) return undefined;
  const length = u32At(bytes, at);
  const code = u32At(bytes, at + 4);
  const isKnown = code >>> 16 === 3 || (code >= CANCEL_REQUEST && code <= GSSENC_REQUEST);
  return isKnown && length >= 8 && length <= MAX_STARTUP_BYTES ? length : 0;
}
