/** What the headers of a message say of its body, for `auto` to cut it by. HTTP/2 shares this. */

import type { Message } from "../../engine/stage/message.ts";
import type { PayloadInfo } from "../../engine/stage/protocol_traits.ts";
import { CODING_STAGES } from "./coding_names.ts";
import { fieldOf, parseLength } from "./fields.ts";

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

/** The size that the headers of a message state for its body; undefined if they state none. */
function statedSize({ header }: Message): number | undefined {
  const size = parseLength(fieldOf(header?.headers, "content-length"));
  return Number.isNaN(size) ? undefined : size;
}

/** Most bodies have the type of the one before. */
let last: { type: string; framer?: string } = { type: "" };

export function describePayload(message: Message): PayloadInfo {
  if (message.header?.upgrade === "h2c") return { framer: "http2" };
  if (message.header?.upgrade === "tunnel") return { isStream: true };
  const type = fieldOf(message.header?.headers, "content-type");
  const size = statedSize(message);
  if (type !== last.type) last = { type, framer: BODY_FRAMERS.find(([pattern]) => pattern.test(type))?.[1] };
  const seriesFramer = size === undefined && JSON_TYPE.test(type) ? "jsons" : undefined;
  return { framer: last.framer, seriesFramer, size };
}
