/** The header of a MongoDB message has four integers: its length, its id, the id that it answers, and an opcode. */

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
  if (!length) return length;
  const opcode = bytes[at + 12] | bytes[at + 13] << 8;
  return opcode in OPCODES && length > HEADER_BYTES + 8 ? length : 0;
}

/** Older drivers put any number where a request should say that it answers nothing. */
export function isReply(type: string | undefined, responseTo: number): boolean {
  return type === "OP_REPLY" ||
    ((type === "OP_MSG" || type === "OP_COMPRESSED" || type === undefined) && responseTo !== 0);
}
