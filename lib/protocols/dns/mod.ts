import { defineStage } from "../../engine/stage/definition.ts";
import { DNS_SIGNATURE } from "./signature.ts";

const QUERY = "002a01000001000000000000" + "0161026263" + "0000010001";

const QUERY_VALUE = {
  id: 42,
  opcode: "QUERY",
  status: "NOERROR",
  flags: ["rd"],
  questions: [{ name: "a.bc", type: "A", class: "IN" }],
  answers: [],
  authorities: [],
  additionals: [],
};

export const dns = defineStage({
  name: "dns",
  kind: "framer",
  summary: "DNS queries and responses, over UDP or TCP",
  details: `\
A datagram or an earlier stage's message is one DNS message, so \`http | dns\` reads DNS over HTTP. In a stream, each \
follows its two-byte length. \`header.type\` is \`query\` or \`response\`. The value has \`id\`, \`opcode\`, \`status\` \
and \`flags\` as dig names them, and the lists \`questions\`, \`answers\`, \`authorities\` and \`additionals\`. A \
record has \`name\`, \`type\`, \`class\`, \`ttl\` and \`data\`, which stays bytes if its type is unknown. Any status but \
NOERROR is an \`error\`. The first message of a zone transfer counts as its answer.

When encoding, a message is a question: \`example.com\`, \`example.com MX\`, or an address for a reverse look-up.`,
  params: {},
  examples: [
    { as: "dns", input: [{ $hex: QUERY }], values: [QUERY_VALUE] },
    { as: "dns", input: { $hex: `0016${QUERY}` }, values: [QUERY_VALUE] },
  ],
  protocol: {
    probe: { schemes: { dns: ["udp", 53] }, load: () => import("./probe.ts") },
    signature: DNS_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create: (_args, _setup, { dnsStage }) => dnsStage(),
});
