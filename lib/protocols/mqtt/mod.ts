import { defineStage } from "../../engine/stage/definition.ts";
import { MQTT_SIGNATURE } from "./signature.ts";

export const mqtt = defineStage({
  name: "mqtt",
  kind: "framer",
  summary: "MQTT packets, versions 3.1, 3.1.1 and 5",
  details: `\
\`header.type\` is the packet's type. The payload of a PUBLISH goes on down the pipeline, and its header has \`topic\`, \
\`qos\`, \`retain\`, \`packetId\` and \`properties\`; a topic alias is resolved. In an expression, its \`text\` is the \
topic, a space and the payload. All other packets have their fields in the value, and skip the later stages. A reason \
code that means failure is an \`error\`.

The CONNECT gives the version. If that was missed, a packet is read as version 5 only where it has well-formed \
properties, or none and then text.`,
  params: {
    version: { type: "count", help: "the protocol level if the CONNECT was missed: 5, or 4 for 3.1.1" },
  },
  examples: [{
    as: "mqtt | json",
    input: { $hex: "100d00044d5154540402003c000161" + "300c0003612f627b2274223a317d" + "c000" },
    values: [{ protocol: "MQTT", version: 4, cleanStart: true, keepAlive: 60, clientId: "a" }, { t: 1 }, {}],
  }],
  protocol: {
    probe: { schemes: { mqtt: ["tcp", 1883], mqtts: ["tls", 8883] }, load: () => import("./probe.ts") },
    signature: MQTT_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create: ({ version }, _setup, { mqttStage }) => mqttStage(version),
});
