import { defineStage } from "../../engine/stage/definition.ts";
import { bindArguments } from "../../engine/stage/params.ts";
import { isPlainLength, LENGTH_DETAILS, lengthFramer, lengthPrefixOf } from "./length.ts";
import { DIGIT_PARAMS, digitField } from "./length/digits.ts";

export const decimal = defineStage({
  name: "decimal",
  kind: "framer",
  summary: "Frames led by a length in ASCII digits",
  details: LENGTH_DETAILS,
  params: DIGIT_PARAMS,
  examples: [
    { as: "decimal", input: "2\nhi11\nhello world", values: ["hi", "hello world"] },
    { as: "decimal(digits=4)", input: "0002hi0003you", values: ["hi", "you"] },
  ],
  traits: {
    lengthPrefix(call) {
      const { digits, end, ...args } = bindArguments(call, DIGIT_PARAMS);
      return isPlainLength(args) ? { ...lengthPrefixOf(args), decimal: { digits, end } } : undefined;
    },
  },
  create: (args) => lengthFramer("decimal", digitField("decimal", 10, args), args),
});
