/** Recognises HTTP/1 by the line that begins a request or a response. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { isCommonStartLine, isStartLine, isStatusLine, seekStartLine } from "./start_line.ts";

/** The beginning of a start line that is cut short or has no version. It may be only the four bytes of a length. */
const OPENING =
  /^((GET|PUT) $|(POST|HEAD|HTTP)$|(GET|PUT|POST|HEAD|PATCH|DELETE|OPTIONS) ([/*]|http)|CONNECT \S+:\d|HTTP\/1\.)/;

function match(bytes: Uint8Array): Match {
  const found = isStartLine(bytes);
  if (found) return "sure";
  if (bytes[0] >= 0x43 && bytes[0] <= 0x50 && OPENING.test(legacyText(bytes.subarray(0, 128)))) {
    return "likely";
  }
  return found === undefined ? "unknown" : "no";
}

/** A capture may begin inside a body. But a start line further on may as well be the payload of another protocol. */
function matchMidstream(bytes: Uint8Array, direction: Direction): Match {
  const at = seekStartLine(bytes, 0);
  if (at === bytes.length || !isCommonStartLine(bytes, at)) return "unknown";
  if (isStatusLine(bytes, at) !== (direction === "s2c")) return "no";
  return at === 0 ? "sure" : "likely";
}

export const HTTP1_SIGNATURE: Signature = {
  name: "HTTP",
  evidence: "HTTP/1; the layers of each body or WebSocket message are found on their own",
  match,
  matchMidstream,
};
