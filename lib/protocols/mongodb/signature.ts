/** Recognises MongoDB's messages. Each has a header of four integers: its length, its id, the id that it answers, and an opcode. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { viewOf } from "../../core/bytes.ts";

export const HEADER_BYTES = 16;

/** A server refuses a longer message. */
const MAX_MESSAGE_BYTES = 48_000_000;

export const OPCODES: Record<number, string> = {
  1: "OP_REPLY",
  2001: "OP_UPDATE",
  2002: "OP_INSERT",
  2004: "OP_QUERY",
  2005: "OP_GET_MORE",
  2006: "OP_DELETE",
  2007: "OP_KILL_CURSORS",
  2012: "OP_COMPRESSED",
  2013: "OP_MSG",
};

/** The length of the message at `at`; 0 if there is none, and undefined if its header is cut off. */
export function messageLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const length = viewOf(bytes).getUint32(at, true);
  return length >= HEADER_BYTES && length <= MAX_MESSAGE_BYTES && !(bytes[at + 14] | bytes[at + 15])
    ? length
    : 0;
}

/** Like {@linkcode messageLengthAt}, but the opcode must be one that we know. */
export function knownLengthAt(bytes: Uint8Array, at: number): number | undefined {
  const length = messageLengthAt(bytes, at);
  return length &&
    (!((bytes[at + 12] | bytes[at + 13] << 8) in OPCODES) || length <= HEADER_BYTES + 8 ? 0 : length);
}

/** Older drivers put any number where a request should say that it answers nothing. */
export function isReply(type: string | undefined, responseTo: number): boolean {
  return type === "OP_REPLY" ||
    ((type === "OP_MSG" || type === "OP_COMPRESSED" || type === undefined) && responseTo !== 0);
}

/** A header is enough where its opcode is a large number, and the next field agrees with the length. */
function match(bytes: Uint8Array, direction: Direction | undefined): Match {
  const length = knownLengthAt(bytes, 0);
  if (!length || bytes.length < HEADER_BYTES + 9) return length === 0 ? "no" : "unknown";
  const view = viewOf(bytes);
  const type = OPCODES[view.getInt32(12, true)];
  if (direction !== undefined && isReply(type, view.getInt32(8, true)) !== (direction === "s2c")) return "no";
  switch (type) {
    case "OP_MSG":
      return bytes[20] <= 1 && view.getUint32(21, true) <= length - 21 ? "sure" : "no";
    case "OP_COMPRESSED":
      return view.getInt32(16, true) in OPCODES && bytes[24] <= 3 ? "sure" : "no";
    case "OP_REPLY":
      return view.getUint32(16, true) < 16 ? "unknown" : "no";
    default:
      return view.getUint32(16, true) < 256 &&
          bytes.subarray(20, 25).every((byte) => byte > 0x20 || byte === 0)
        ? "sure"
        : "no";
  }
}

export const MONGODB_SIGNATURE: Signature = {
  name: "MongoDB's protocol",
  evidence: "a MongoDB message",
  ports: [27017, 27018, 27019],
  match,
  matchMidstream: match,
};
