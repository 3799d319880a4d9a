import { defineStage } from "../../engine/stage/definition.ts";
import { CODING_STAGES } from "./coding_names.ts";
import { describePayload } from "./payload.ts";
import { HTTP1_SIGNATURE } from "./signature.ts";

export const http = defineStage({
  name: "http",
  kind: "framer",
  summary: "HTTP/1.0 and 1.1 requests and responses",
  details: `\
The start line and the headers go to \`header\`, and the body goes on, with chunks joined and gzip, deflate, br and \
zstd undone. A message without a body skips the later stages.

| In \`header\` | Holds |
| --- | --- |
| \`method\`, \`target\`, \`path\` | a request's; \`path\` is the target without its query |
| \`status\`, \`reason\` | a response's |
| \`version\` | such as \`HTTP/1.1\` |
| \`headers\`, \`trailers\` | fields by lower-case name; repeats are joined with commas (\`cookie\` with semicolons), but \`set-cookie\` is a list |

A body shows when it is whole. To watch one without end, cut it further: \`http | jsons\`, \`http | sse\`, \`http | multipart\`. \
A status of 400 or more is an \`error\`. After an upgrade to WebSocket the stream goes on as in \`websocket\`; after \
CONNECT or any other upgrade, the rest of it is one last body, whose \`header.upgrade\` is \`tunnel\`, or \`h2c\` for \`http2\` to read. After a gap or other bytes, reading goes on at the next start line.

When encoding, a client builds requests and a server responses, from the same fields: \
\`--header '{"method":"PUT","path":"/a","headers":{"host":"example.com"}}'\`. The defaults are \`GET /\` (\`POST /\` \
with a body) to the host of \`send\`'s address or else \`localhost\`, and \`200 OK\`. Content-Length is worked out, a Content-Encoding is applied, \
and JSON and multipart bodies are given their Content-Type. A message that is a request line, such as \`GET /health\`, \
stands for that request, and a whole request goes as it is. A response whose \`method\` is \`HEAD\` has no body.`,
  params: {},
  examples: [
    {
      as: "http | json",
      input: 'POST /a HTTP/1.1\r\nHost: x\r\nContent-Length: 13\r\n\r\n{"op":"ping"}',
      values: [{ op: "ping" }],
    },
    {
      as: "http | lines",
      input: "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n6\r\none\ntw\r\n2\r\no\n\r\n0\r\n\r\n",
      values: ["one", "two"],
    },
  ],
  protocol: {
    driver: "http1",
    probe: {
      schemes: { http: ["tcp", 80], https: ["tls", 443] },
      alpn: "http/1.1",
      load: () => import("./probe.ts"),
    },
    signature: HTTP1_SIGNATURE,
    describePayload,
  },
  load: () => import("./stage.ts"),
  uses: () => CODING_STAGES,
  create: (_args, setup, { httpStage }) => httpStage(setup),
});
