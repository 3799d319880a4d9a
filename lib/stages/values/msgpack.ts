import { defineStage } from "../../engine/stage/definition.ts";
import { collectionScanner } from "./items/detect.ts";
import { MAP_DETAILS } from "./items/maps.ts";
import { MSGPACK } from "./msgpack/scan.ts";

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
  traits: {
    scanner: collectionScanner(MSGPACK, {
      isCollection: (first) => (first >= 0x80 && first < 0xa0) || (first >= 0xdc && first <= 0xdf),
      isString: (first) => first >> 5 === 5 || (first >= 0xd9 && first <= 0xdb),
    }),
    strict: true,
    final: true,
  },
  load: () => import("./msgpack/codec.ts"),
  create: (_args, { limits }, { msgpackStage }) => msgpackStage(limits),
});
