import { defineStage } from "../../engine/stage/definition.ts";
import { MAP_DETAILS } from "./items/maps.ts";

export const msgpack = defineStage({
  name: "msgpack",
  kind: "parser",
  summary: "MessagePack: one value in each message, or values back to back on a stream",
  details: 'Binary data, and a string that is not UTF-8, is `{"$hex": "..."}`. An extension is ' +
    '`{"$ext": TYPE, "data": {"$hex": "..."}}`, and a timestamp `{"$timestamp": "2026-01-02T03:04:05Z"}`. ' +
    `The same forms can be sent.\n\n${MAP_DETAILS}`,
  params: {},
  examples: [
    { as: "msgpack", input: { $hex: "81a26f70a470696e67920102" }, values: [{ op: "ping" }, [1, 2]] },
    { as: "u8 | msgpack", input: { $hex: "0792c3c403010203" }, values: [[true, { $hex: "010203" }]] },
  ],
  load: () => import("./msgpack/codec.ts"),
  create: (_args, { limits }, { msgpackStage }) => msgpackStage(limits),
});
