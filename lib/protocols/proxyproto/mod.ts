import { defineStage } from "../../engine/stage/definition.ts";
import { PROXYPROTO_SIGNATURE } from "./signature.ts";

export const proxyproto = defineStage({
  name: "proxyproto",
  kind: "framer",
  summary: "The PROXY header, version 1 or 2, that a load balancer puts in front of a connection",
  details: `\
The header is an empty message that skips the later stages. They read all that follows it as a stream of its own: \
\`proxyproto | u32be | json\`. A server's bytes, and a connection without a header, go on as they are.

| In \`header\` | Holds |
| --- | --- |
| \`version\` | 1 or 2 |
| \`command\` | \`PROXY\`, or \`LOCAL\` for the balancer's own connection, such as a health check |
| \`family\` | such as \`TCP4\`, \`UDP6\`, \`UNIX_STREAM\` or \`UNKNOWN\` |
| \`source\`, \`destination\` | the real client's endpoint, and the one that it connected to |
| \`tlvs\` | version 2's extra fields, each with its \`type\` and \`value\` |`,
  params: {},
  examples: [{
    as: "proxyproto | lines",
    input: "PROXY TCP4 192.0.2.7 198.51.100.3 40123 7000\r\nhello\n",
    values: [{ $hex: "" }, "hello"],
  }],
  protocol: { signature: PROXYPROTO_SIGNATURE, isPreamble: true },
  load: () => import("./reader.ts"),
  create: (_args, _setup, { proxyprotoStage }) => proxyprotoStage(),
});
