import { defineStage } from "../../engine/stage/definition.ts";
import { CODING_STAGES } from "../http1/coding_names.ts";
import { http } from "../http1/mod.ts";

export const sse = defineStage({
  name: "sse",
  kind: "framer",
  summary: "Server-sent events, each as soon as it is whole",
  details: `\
An event's \`data\` lines go on, joined by line feeds. Its \`event\`, \`id\`, \`retry\` and \`comment\` are in \
\`header\`, and lines that a browser would ignore in \`header.ignored\`. An event without data, such as a comment that \
keeps the connection open, skips the later stages. So do HTTP bodies of other types. A stream that begins with an \
HTTP/1 message needs no \`http\` in front; over HTTP/2, write \`http2 | sse\`.

When encoding, each message is the data of one event, with the same fields: \`--header '{"event":"tick"}'\`.`,
  params: {},
  examples: [{
    as: "sse",
    input: "event: tick\ndata: one\n\ndata: two\ndata: lines\n\n",
    values: ["one", "two\nlines"],
  }],
  protocol: { opensWith: http.name },
  load: () => import("./stage.ts"),
  uses: () => CODING_STAGES,
  create: (_args, setup, { sseStage }) => sseStage(setup),
});
