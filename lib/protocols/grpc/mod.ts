import { defineStage } from "../../engine/stage/definition.ts";
import { CODING_STAGES } from "../http1/coding_names.ts";
import { http2 } from "../http2/mod.ts";

/** SETTINGS; HEADERS for POST /S/M; and DATA that holds the message "hi" and ends the stream. */
const REQUEST = "000000040000000000" + "000019010400000001" +
  "8304042f532f4d5f106170706c69636174696f6e2f67727063" +
  "000007000100000001" + "00000000026869";

export const grpc = defineStage({
  name: "grpc",
  kind: "framer",
  summary: "gRPC messages in cleartext HTTP/2",
  details: `\
Each message goes on decompressed, ready for \`protobuf\`. Its \`wire\` counts the message and its five-byte prefix, \
and its \`offset\` is that of the frame in which it begins. A call closes with an empty message that holds its status, \
and skips the later stages; so do a reset, a GOAWAY, and the bodies of streams that are not gRPC, which \`http2\` reads better. A status other than OK, and a reset, are an \`error\`.

| In \`header\` | Holds |
| --- | --- |
| \`method\`, \`stream\` | \`/package.Service/Method\` and the stream's number, in both directions |
| \`headers\` | the metadata, on the first message of each direction of a call |
| \`status\`, \`statusName\`, \`statusMessage\`, \`trailers\` | on the closing message, such as \`5\` and \`NOT_FOUND\` |
| \`status\` | on a response that is not gRPC, its HTTP status |
| \`reset\` | the error of a RST_STREAM, such as \`CANCEL\` |
| \`goaway\`, \`lastStream\` | the error of a GOAWAY, and the last stream that was served |

The frames that only keep a connection going (SETTINGS, PING, WINDOW_UPDATE and so on) are checked, but shown only \
with \`frames\`. A capture that begins mid-connection still gives its messages. Headers that were first sent before it \
began cannot be known, so \`method\` or \`status\` may be absent; \`unknownHeaders\` counts them.

It cannot encode, but \`send\` makes calls with it, and \`listen --reply\` answers them.`,
  params: { frames: { type: "flag", help: "also show the frames that only keep the connection going" } },
  examples: [{ as: "grpc", input: { $hex: REQUEST }, values: ["hi"] }],
  traits: { namesMethod: true },
  protocol: {
    driver: "grpc",
    probe: {
      schemes: { grpc: ["tcp", 50051], grpcs: ["tls", 443] },
      alpn: "h2",
      load: () => import("./probe.ts"),
    },
    opensWith: http2.name,
    describePayload: () => ({ parser: "protobuf" }),
  },
  load: () => import("./stage.ts"),
  uses: () => CODING_STAGES,
  create: ({ frames }, setup, { grpcStage }) => grpcStage(frames, setup),
});
