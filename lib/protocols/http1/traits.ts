/** How HTTP/1 is recognised, and what its headers say of a body. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { Match, PayloadInfo, ProtocolTraits } from "../../engine/stage/protocol_traits.ts";
import { CODING_STAGES } from "./coding_names.ts";
import { fieldOf, parseLength } from "./fields.ts";
import { isCommonStartLine, isStartLine, isStatusLine, seekStartLine } from "./start_line.ts";

/** The beginning of a start line that is cut short or has no version. It may be only the four bytes of a length. */
const OPENING =
  /^((GET|PUT) $|(POST|HEAD|HTTP)$|(GET|PUT|POST|HEAD|PATCH|DELETE|OPTIONS) ([/*]|http)|CONNECT \S+:\d|HTTP\/1\.)/;

/** The framer for each type of body that holds many messages, and may never end. */
const BODY_FRAMERS: [type: RegExp, framer: string][] = [
  [/^multipart\//i, "multipart"],
  [/^text\/event-stream/i, "sse"],
  [/^application\/grpc-web/i, "grpcweb"],
  [/^application\/(x-)?(ndjson|jsonl|json-?lines|stream\+json)/i, "lines"],
  [/^application\/([\w.-]+\+)?json-seq/i, "jsons"],
];

/** Docker, Kubernetes and others send their endless events as if they were one JSON document. */
const JSON_TYPE = /^application\/([\w.-]+\+)?json/i;

/** The stages that load code and may be named for a body, which a definition must name in `uses`. */
export const BODY_STAGES: readonly string[] = [...CODING_STAGES, "multipart", "sse", "grpcweb"];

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

/** The size that the headers of an HTTP/1 or HTTP/2 message state for its body; undefined if they state none. */
function statedSize({ header }: Message): number | undefined {
  const size = parseLength(fieldOf(header?.headers, "content-length"));
  return Number.isNaN(size) ? undefined : size;
}

/** Most bodies have the type of the one before. */
let last: { type: string; framer?: string } = { type: "" };

/** What the headers of an HTTP/1 or HTTP/2 message say of its body. */
export function describePayload(message: Message): PayloadInfo {
  if (message.header?.upgrade === "h2c") return { framer: "http2" };
  if (message.header?.upgrade === "tunnel") return { isStream: true };
  const type = fieldOf(message.header?.headers, "content-type");
  const size = statedSize(message);
  if (type !== last.type) last = { type, framer: BODY_FRAMERS.find(([pattern]) => pattern.test(type))?.[1] };
  const seriesFramer = size === undefined && JSON_TYPE.test(type) ? "jsons" : undefined;
  return { framer: last.framer, seriesFramer, size };
}

export const HTTP1_TRAITS: ProtocolTraits = {
  signature: {
    name: "HTTP",
    evidence: "HTTP/1; the layers of each body or WebSocket message are found on their own",
    match,
    matchMidstream,
  },
  describePayload,
};
