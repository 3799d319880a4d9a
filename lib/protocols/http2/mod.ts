import { defineStage } from "../../engine/stage/definition.ts";
import { http } from "../http1/mod.ts";
import { BODY_STAGES, describePayload } from "../http1/payload.ts";
import { HTTP2_SIGNATURE } from "./signature.ts";

/** HEADERS for 200, and DATA that holds `[1]` and ends the stream. */
const RESPONSE = "000001010400000001" + "88" + "000003000100000001" + "5b315d";

export const http2 = defineStage({
  name: "http2",
  kind: "framer",
  summary: "HTTP/2 requests and responses, and the gRPC calls among them",
  details: `\
Each frame gives one record. The frame that ends a request or a response gives the whole of it, with the fields of \
\`http\`, and its body goes on with any coding undone. Its \`offset\` and \`wire\` cover all its frames. Every other \
frame is an empty message with \`header.frame\`, and skips the later stages; \`--where '!header.frame'\` leaves those out.

| In \`header\` | Holds |
| --- | --- |
| \`method\`, \`target\`, \`path\`, \`scheme\`, \`authority\` | a request's |
| \`status\`, \`reason\` | a response's; HTTP/2 sends no reason, so it is the usual one |
| \`version\`, \`stream\`, \`headers\`, \`trailers\` | as in \`http\`, and the stream's number |
| \`frame\` | the type of a frame that completes nothing, such as \`SETTINGS\`, or \`EXTENSION\` with its \`code\` |
| \`block\`, \`length\` | the fields in such a HEADERS or PUSH_PROMISE, and the size of such a DATA |
| \`settings\`, \`ack\`, \`data\`, \`increment\`, \`priority\`, \`promised\` | the fields of the other frames |
| \`reset\`, \`goaway\`, \`lastStream\` | as in \`grpc\` |

A stream that is a gRPC call gives the messages of \`grpc\`. A connection may begin in HTTP/1, and is followed through \
its upgrade to h2c. A WebSocket that was opened with CONNECT goes on as in \`websocket\`. A status of 400 or more, a \
reset, and a GOAWAY with a cause are each an \`error\`.

A capture that begins mid-connection still gives its messages. Headers that were first sent before it began cannot be \
known, so \`path\` or \`status\` may be absent; \`unknownHeaders\` counts them.`,
  params: {},
  examples: [{ as: "http2 | json", input: { $hex: RESPONSE }, values: [{ $hex: "" }, [1]] }],
  traits: { namesMethod: true },
  protocol: { signature: HTTP2_SIGNATURE, opensWith: http.name, describePayload },
  load: () => import("./stage.ts"),
  uses: () => BODY_STAGES,
  create: (_args, setup, { http2Stage }) => http2Stage(setup),
});
