/** Recognises MongoDB by the header of a message, at the start of a connection or in its middle. */

import { viewOf } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { HEADER_BYTES, isReply, knownLengthAt, OPCODES } from "./frame.ts";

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
