import { defineStage } from "../../engine/stage/definition.ts";
import { MONGODB_SIGNATURE } from "./signature.ts";

export const mongodb = defineStage({
  name: "mongodb",
  kind: "framer",
  summary: "MongoDB's commands and replies",
  details: `\
The value is the command or the reply, as \`bson\` gives it. Documents that were sent beside a command, such as those \
of an insert, are among its fields. The header has \`type\`, such as \`OP_MSG\`, \`requestId\`, \`responseTo\`, on a \
request \`command\`, and \`compressor\` if the message was compressed with Snappy, zlib or Zstandard. All messages skip \
the later stages.

A reply with \`ok: 0\` or with a write error is an \`error\`. A \`hello\` that asks the server to wait for a change is \
no request, since its reply is late on purpose.`,
  params: {},
  examples: [{
    as: "mongodb",
    input: { $hex: "240000000700000000000000dd070000" + "0000000000" + "0f0000001070696e67000100000000" },
    values: [{ ping: 1 }],
  }],
  protocol: {
    probe: { schemes: { mongodb: ["tcp", 27017] }, load: () => import("./probe.ts") },
    signature: MONGODB_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create: (_args, _setup, { mongodbStage }) => mongodbStage(),
});
