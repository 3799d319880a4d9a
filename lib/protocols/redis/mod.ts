import { defineStage } from "../../engine/stage/definition.ts";
import { REDIS_SIGNATURE } from "./signature.ts";

export const redis = defineStage({
  name: "redis",
  kind: "framer",
  summary: "Redis commands and replies, in RESP2 or RESP3",
  details: `\
A command's value is the list of its words, and \`header.command\` is its name in capitals. A reply's value is the \
reply, and \`header.type\` is its RESP type, such as \`integer\`, \`map\` or \`push\`. A reply that is one bulk string \
goes on down the pipeline, so \`redis | json\` parses what GET returns; all other messages skip the later stages.

Replies are paired with commands in order. Published messages and the lines of MONITOR answer nothing, and a \
subscription is answered by the last of its confirmations. A replica's initial copy of the data is not read.

When encoding, a command is written as in redis-cli: \`SET greeting "hello world"\`. A reply is \`+OK\`, \
\`-ERR text\`, \`:1\` or \`$-1\`, and anything else goes as a bulk string.`,
  params: {},
  examples: [
    {
      as: "redis",
      input: "*3\r\n$3\r\nSET\r\n$1\r\na\r\n$1\r\n1\r\nPING\r\n",
      values: [["SET", "a", "1"], ["PING"]],
    },
    {
      as: "redis | json",
      input: '+OK\r\n$7\r\n{"a":1}\r\n%1\r\n+n\r\n:2\r\n',
      values: ["OK", { a: 1 }, { n: 2 }],
    },
  ],
  protocol: {
    probe: { schemes: { redis: ["tcp", 6379], rediss: ["tls", 6379] }, load: () => import("./probe.ts") },
    signature: REDIS_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create: (_args, _setup, { redisStage }) => redisStage(),
});
