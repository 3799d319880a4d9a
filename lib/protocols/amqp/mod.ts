import { defineStage } from "../../engine/stage/definition.ts";
import { AMQP_SIGNATURE } from "./signature.ts";

export const amqp = defineStage({
  name: "amqp",
  kind: "framer",
  summary: "The frames of AMQP 0-9-1, as RabbitMQ speaks it",
  details: `\
\`header.type\` is a method's name, such as \`queue.declare\`, or \`header\`, \`body\` or \`heartbeat\`, and \
\`header.channel\` is the channel. A method has its arguments in the value. A message's body goes on down the pipeline \
whole, in the record of its last frame, whose header has \`method\`, \`exchange\`, \`routingKey\` and \`properties\`. \
All other frames skip the later stages.

A method is answered by its \`-ok\`, or by the close of its channel with an \`error\`. Where the client has asked for \
confirmations, a published body is answered by its \`basic.ack\`. AMQP 1.0 is another protocol, and is not read.`,
  params: {},
  examples: [{
    as: "amqp | json",
    input: {
      $hex: "0100010000000a003c0028000000017100ce" + "0200010000000e003c000000000000000000070000ce" +
        "030001000000077b2261223a317dce",
    },
    values: [
      { exchange: "", routingKey: "q", mandatory: false, immediate: false },
      { classId: 60, weight: 0, size: 7, properties: {} },
      { a: 1 },
    ],
  }],
  protocol: {
    probe: { schemes: { amqp: ["tcp", 5672], amqps: ["tls", 5671] }, load: () => import("./probe.ts") },
    signature: AMQP_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create: (_args, _setup, { amqpStage }) => amqpStage(),
});
