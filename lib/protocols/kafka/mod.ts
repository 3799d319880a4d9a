import { defineStage } from "../../engine/stage/definition.ts";
import { KAFKA_SIGNATURE } from "./signature.ts";

export const kafka = defineStage({
  name: "kafka",
  kind: "framer",
  summary: "Kafka's requests and responses, with their records",
  details: `\
The header has \`type\` (\`request\` or \`response\`), \`api\`, \`version\`, \`correlationId\` and on a request \
\`clientId\`. The value has the fields of Produce, Fetch, Metadata, the calls for offsets and for groups, and the other \
common ones, in the versions of Kafka 4.1 and before. Any other API or version is named, and its \`body\` stays bytes. \
The first error code in a response, even that of one partition, is its \`error\`.

Records are under \`topics[].partitions[].batches[].records\`, decompressed from gzip, Snappy, LZ4 or Zstandard. If a \
parser or a transform follows, as in \`kafka | json\`, the value of each is also a message of its own, which goes on down the pipeline. \
Its header has \`topic\`, \`partition\`, \`offset\`, \`timestamp\`, \`key\` and \`headers\`. For \`auto\` or a framer to read each \
value, write \`kafka(records) | auto\`.`,
  params: {
    records: { type: "flag", help: "give each record's value as a message too, whatever stage follows" },
  },
  examples: [{
    as: "kafka",
    input: { $hex: "00000017" + "000c0000000000070003617070" + "00016700000001000161" },
    values: [{ groupId: "g", generation: 1, memberId: "a" }],
  }],
  protocol: {
    probe: { schemes: { kafka: ["tcp", 9092] }, load: () => import("./probe.ts") },
    signature: KAFKA_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  // Under `auto`, which counts as a framer, each message of the protocol is one record.
  create: ({ records }, { next }, { kafkaStage }) =>
    kafkaStage(records || (next !== undefined && next.kind !== "framer")),
});
