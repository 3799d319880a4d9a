import { utf8 } from "../../core/bytes.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { ByteListReader } from "./notation/bytelist_reader.ts";
import { guessByteList } from "./notation/detect.ts";
import { notationStage } from "./notation/stage.ts";

export const bytelist = defineStage({
  name: "bytelist",
  kind: "transform",
  summary: "Decode a list of decimal bytes, signed or not",
  details:
    "Any usual separators and brackets will do, and words before the list, such as `new byte[]`, are ignored.",
  params: { signed: { type: "flag", help: "when encoding, write bytes from -128 to 127, as Java does" } },
  examples: [
    { as: "lines | bytelist", input: "104,105\n[-61, -87]\n", values: ["hi", "é"] },
    { as: "bytelist | u8", input: "2 104 105 1 33", values: ["hi", "!"] },
  ],
  traits: {
    heuristic: { input: "text", guess: guessByteList },
    // Pairs of digits are more often hex.
    rank: 1,
    label: "a list of decimal bytes",
    reads: "notation",
  },
  create: ({ signed }) =>
    notationStage("bytelist", {
      notation: (emit) => new ByteListReader(emit),
      encoder: ({ streaming }) => ({
        // In a stream, a number is complete only when something follows it.
        encode: (bytes) => utf8((signed ? new Int8Array(bytes) : bytes).join(",") + (streaming ? "\n" : "")),
      }),
    }),
});
