import { defineStage } from "../../engine/stage/definition.ts";
import { TLS_SIGNATURE } from "./signature.ts";

export const tls = defineStage({
  name: "tls",
  kind: "framer",
  summary: "TLS records, and what the handshake shows in the clear",
  details: `\
Each record is one message, and skips the later stages. \`header.type\` is \`Handshake\`, \`Alert\`, \
\`ChangeCipherSpec\`, \`ApplicationData\` or \`Heartbeat\`. An encrypted record is shown as bytes; \`--keylog\` \
decrypts a connection before any stage sees it.

A handshake record's value has its bytes as \`data\`, the names of the \`messages\` that end in it, and their fields:

| Message | Fields |
| --- | --- |
| \`ClientHello\` | \`sni\`, the offered \`versions\`, \`alpn\` and \`ciphers\`, \`random\`, \`sessionId\`, \`extensions\` |
| \`ServerHello\`, \`HelloRetryRequest\` | the chosen \`version\`, \`cipher\`, \`cipherId\` and \`alpn\`, \`random\`, \`sessionId\`, \`extensions\` |
| \`Certificate\` | \`certificates\`, each with \`subject\` and \`issuer\` (by attribute, such as \`CN\`), \`names\`, \`validFrom\`, \`expires\` and \`serial\` |

TLS 1.3 encrypts the certificates and the chosen ALPN. A ServerHello or a fatal alert answers the ClientHello, and \
an alert that is not part of an orderly close is an \`error\`.`,
  params: {},
  examples: [{
    as: "tls",
    input: { $hex: "16030300040e000000" + "15030300020228" },
    values: [
      { messages: ["ServerHelloDone"], data: { $hex: "0e000000" } },
      { level: "fatal", code: 40, name: "handshake_failure" },
    ],
  }],
  protocol: {
    probe: { schemes: { tls: ["tls", 443] } },
    signature: TLS_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create: (_args, setup, { tlsStage }) => tlsStage(setup),
});
