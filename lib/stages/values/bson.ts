import { defineStage } from "../../engine/stage/definition.ts";
import { BSON_SCANNER } from "./bson/detect.ts";

const DETAILS = `\
What JSON lacks is in MongoDB's relaxed Extended JSON, such as \`{"$oid": "..."}\`, \
\`{"$date": "2026-01-02T03:04:05Z"}\`, \`{"$uuid": "..."}\` and, for an integer beyond 2^53, \`{"$numberLong": "..."}\`. \
Generic binary data, and a string that is not UTF-8, is \`{"$hex": "..."}\`. A document that has a name twice, or \
numeric names whose order an object would lose, is \`{"$map": [[NAME, VALUE], ...]}\`.

The same forms can be sent. A whole number is sent as an int32 if it fits, and otherwise as an int64; \
\`$numberLong\` and \`$numberDouble\` choose the type.`;

export const bson = defineStage({
  name: "bson",
  kind: "parser",
  summary: "BSON: one document in each message, or documents back to back on a stream",
  details: DETAILS,
  params: {},
  examples: [
    {
      as: "bson",
      input: { $hex: "0f0000001070696e670001000000000a000000086f6b000100" },
      values: [{ ping: 1 }, { ok: true }],
    },
    {
      as: "u8 | bson",
      input: { $hex: "1616000000075f696400507f1f77bcf86cd79943901100" },
      values: [{ _id: { $oid: "507f1f77bcf86cd799439011" } }],
    },
  ],
  traits: { scanner: BSON_SCANNER, label: "BSON", strict: true, final: true },
  load: () => import("./bson/stage.ts"),
  create: (_args, { limits }, { bsonStage }) => bsonStage(limits),
});
