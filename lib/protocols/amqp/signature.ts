/** Recognises AMQP 0-9-1 by the header with which a client opens, or later by a method. */

import { startsWith } from "../../core/bytes.ts";
import { INTEGERS, readUint } from "../../core/integers.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { FRAME_TYPES, HEADER_BYTES, knownLengthAt, MAGIC, PROTOCOL_HEADER_BYTES } from "./frame.ts";

/** The ids of the classes of methods, from `connection` to `tx`. */
const CLASSES = [10, 20, 30, 40, 50, 60, 85, 90];
const BASIC = 60;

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
      const sender = classId === BASIC ? SENDERS[method] : undefined;
      const isOtherSide = sender !== undefined && direction !== undefined && sender !== direction;
      return CLASSES.includes(classId) && !isOtherSide ? "sure" : "no";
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
  if (bytes.length < PROTOCOL_HEADER_BYTES) return "unknown";
  // Versions 0-8 and 0-9 put their number in either of two places. AMQP 1.0 has the same letters, but is another protocol.
  return bytes[6] === 8 || bytes[6] === 9 || bytes[7] === 9 ? "sure" : "no";
}

export const AMQP_SIGNATURE: Signature = {
  name: "AMQP",
  evidence: "AMQP 0-9-1 frames",
  ports: [5672, 5671],
  match,
  matchMidstream: matchFrames,
};
