import { defineStage } from "../../engine/stage/definition.ts";
import { CBOR } from "./cbor/scan.ts";
import { collectionScanner } from "./items/detect.ts";
import { MAP_DETAILS } from "./items/maps.ts";

export const cbor = defineStage({
  name: "cbor",
  kind: "parser",
  summary: "CBOR: one value in each message, or values back to back on a stream",
  details:
    'A byte string is `{"$hex": "..."}` and a tag `{"$tag": NUMBER, "value": VALUE}`; the same forms can ' +
    'be sent. A bignum is an integer, `undefined` is null, and an unassigned simple value is `{"$simple": N}`.' +
    `\n\n${MAP_DETAILS}`,
  params: {},
  examples: [
    { as: "cbor", input: { $hex: "a1626f706470696e67820102" }, values: [{ op: "ping" }, [1, 2]] },
    { as: "u8 | cbor", input: { $hex: "06c11a514b67b0" }, values: [{ $tag: 1, value: 1363896240 }] },
  ],
  traits: {
    scanner: collectionScanner(CBOR, {
      isCollection: (first) => (first >= 0x80 && first < 0xc0) || first === 0xd8 || first === 0xd9,
      isString: (first) => first >> 5 === 3,
    }),
    strict: true,
    final: true,
  },
  load: () => import("./cbor/codec.ts"),
  create: (_args, { limits }, { cborStage }) => cborStage(limits),
});
