/** Recognises AMQP 0-9-1. A frame is a type, a channel, a size, that many bytes, and the byte 0xce. */

import { startsWith, utf8 } from "../../core/bytes.ts";
import { INTEGERS, readUint } from "../../core/integers.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";

export const HEADER_BYTES = 7;
export const FRAME_END = 0xce;
export const FRAME_TYPES = { method: 1, header: 2, body: 3, heartbeat: 8 } as const;

/** A client opens with these and four bytes of version. A server that wants another version answers likewise. */
export const MAGIC = utf8("AMQP");
export const PROTOCOL_HEADER_BYTES = 8;

const CLASSES = [10, 20, 30, 40, 50, 60, 85, 90];

/** Methods of the class `basic` that only one side sends: qos, consume, publish and get; and their answers and deliver. */
const SENDERS: Record<number, Direction> = {
  10: "c2s",
  20: "c2s",
  40: "c2s",
  70: "c2s",
  11: "s2c",
  21: "s2c",
  60: "s2c",
  71: "s2c",
  72: "s2c",
};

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

function matchFrames(bytes: Uint8Array, direction: Direction | undefined): Match {
  let found: Match = "unknown";
  for (let at = 0, frames = 0; frames < 8; frames++) {
    const length = knownLengthAt(bytes, at);
    if (length === 0) return "no";
    if (length === undefined || at + length > bytes.length) break;
    const [classId, method] = [0, 2].map((offset) =>
      readUint(bytes, at + HEADER_BYTES + offset, INTEGERS.u16be)
    );
    if (bytes[at] === FRAME_TYPES.method) {
      if (
        !CLASSES.includes(classId) ||
        (classId === 60 && direction && (SENDERS[method] ?? direction) !== direction)
      ) return "no";
      return "sure";
    }
    found = "likely";
    at += length;
  }
  return found;
}

function match(bytes: Uint8Array, direction: Direction | undefined): Match {
  if (!startsWith(bytes, MAGIC.subarray(0, bytes.length))) {
    return direction === "c2s" ? "no" : matchFrames(bytes, direction);
  }
  // AMQP 1.0 is another protocol, with the same four letters.
  return bytes.length < PROTOCOL_HEADER_BYTES
    ? "unknown"
    : bytes[6] === 9 || bytes[7] === 9 || bytes[6] === 8
    ? "sure"
    : "no";
}

export const AMQP_SIGNATURE: Signature = {
  name: "AMQP",
  evidence: "AMQP 0-9-1 frames",
  ports: [5672, 5671],
  match,
  matchMidstream: matchFrames,
};
