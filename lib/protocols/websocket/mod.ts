import { defineStage } from "../../engine/stage/definition.ts";
import { CODING_STAGES } from "../http1/coding_names.ts";
import { http } from "../http1/mod.ts";

export const websocket = defineStage({
  name: "websocket",
  kind: "framer",
  summary: "WebSocket messages, with or without the handshake before them",
  details: `\
Masks are removed, fragments joined and permessage-deflate undone. \`header.opcode\` is \`text\`, \`binary\`, \
\`ping\`, \`pong\` or \`close\`; a close also has \`code\` and \`reason\`, and a message that came in pieces has \
\`fragments\`. A text message has a string value. The handshake and the control frames skip the later stages. \
\`http | websocket\` reads the same.

When encoding, printable text goes as a text frame and anything else as a binary one, unless \
\`--header '{"opcode":"ping"}'\` says otherwise. A client's frames are masked. To talk to a server, give the path: \
\`websocket("/chat")\` sends the opening handshake, with any \`headers\` from \`--header\`, in front of the first message. \
\`send\` waits for its answer.`,
  params: {
    path: { type: "text", positional: true, help: "when encoding, open with a handshake for this path" },
  },
  examples: [
    {
      as: "websocket",
      input: { $hex: "818537fa213d7f9f4d5158010348656c80026c6f" },
      values: ["Hello", "Hello"],
    },
    { as: "websocket | json", input: { $hex: "c104aaae050081023233" }, values: [{}, 23] },
  ],
  protocol: {
    driver: "websocket",
    probe: {
      schemes: { ws: ["tcp", 80], wss: ["tls", 443] },
      alpn: "http/1.1",
      load: () => import("./probe.ts"),
    },
    opensWith: http.name,
  },
  load: () => import("./stage.ts"),
  uses: () => CODING_STAGES,
  create: ({ path }, setup, { websocketStage }) => websocketStage(path, setup),
});
