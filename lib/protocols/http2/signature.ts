/** How HTTP/2 is recognised. */

import { startsWith } from "../../core/bytes.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { HEADER_SIZE, PREFACE, PREFACE_OPENING } from "./frame.ts";

/** A server begins with SETTINGS: a length that is a multiple of 6, the type 4, no flags and no stream. */
function beginsWithSettings(bytes: Uint8Array): boolean {
  return startsWith(bytes, [0, 0]) && bytes[2] % 6 === 0 && startsWith(bytes, [4, 0, 0, 0, 0, 0], 3);
}

function match(bytes: Uint8Array): Match {
  if (startsWith(bytes, PREFACE) || beginsWithSettings(bytes)) return "sure";
  if (startsWith(bytes, PREFACE_OPENING)) return "likely";
  return startsWith(PREFACE, bytes) || (bytes[0] === 0 && bytes.length < HEADER_SIZE) ? "unknown" : "no";
}

export const HTTP2_SIGNATURE: Signature = {
  name: "HTTP/2",
  evidence: "HTTP/2 in clear text; the layers of each message are found on their own",
  match,
};
