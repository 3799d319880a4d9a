/** The outside of an AMQP 0-9-1 frame: a type, a channel, a size, that many bytes, and the byte 0xce. */

import { utf8 } from "../../core/bytes.ts";
import { INTEGERS, readUint } from "../../core/integers.ts";

export const HEADER_BYTES = 7;
export const FRAME_END = 0xce;
export const FRAME_TYPES = { method: 1, header: 2, body: 3, heartbeat: 8 } as const;

/** A client opens with these and four bytes of version. A server that wants another version answers likewise. */
export const MAGIC = utf8("AMQP");
export const PROTOCOL_HEADER_BYTES = 8;

/** The length of the frame at `at`; 0 if there is none, and undefined if its header is cut off. */
export function frameLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const length = HEADER_BYTES + readUint(bytes, at + 3, INTEGERS.u32be) + 1;
  return bytes[at] === 0 || bytes[at] > FRAME_TYPES.heartbeat ? 0 : length;
}

/** Like {@linkcode frameLengthAt}, but the type must be one that we know, and the last byte right if it has come. */
export function knownLengthAt(bytes: Uint8Array, at: number): number | undefined {
  const length = frameLengthAt(bytes, at);
  if (!length) return length;
  const isKnown = bytes[at] <= FRAME_TYPES.body ||
    (bytes[at] === FRAME_TYPES.heartbeat && length === HEADER_BYTES + 1);
  return isKnown && (bytes[at + length - 1] ?? FRAME_END) === FRAME_END ? length : 0;
}
