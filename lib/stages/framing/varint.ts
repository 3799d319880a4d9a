import { readVarint, varintBytes } from "../../core/integers.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { BINARY_LENGTH_TRAITS, LENGTH_DETAILS, LENGTH_PARAMS, lengthFramer } from "./length.ts";

export const varint = defineStage({
  name: "varint",
  kind: "framer",
  summary: "Frames led by a length of seven bits a byte, as in protobuf, MQTT and .NET strings",
  details: LENGTH_DETAILS,
  params: LENGTH_PARAMS,
  examples: [
    { as: "varint", input: { $hex: "02686903796f75" }, values: ["hi", "you"] },
    {
      as: "varint(at=1, keep)",
      input: { $hex: "20020000d000" },
      values: [{ $hex: "20020000" }, { $hex: "d000" }],
    },
  ],
  traits: BINARY_LENGTH_TRAITS,
  create: (args) => lengthFramer("varint", { read: readVarint, write: varintBytes }, args),
});
