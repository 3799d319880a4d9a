import { defineStage } from "../../engine/stage/definition.ts";
import { LENGTH_DETAILS, lengthFramer } from "./length.ts";
import { DIGIT_PARAMS, digitField } from "./length/digits.ts";

export const hexadecimal = defineStage({
  name: "hexadecimal",
  kind: "framer",
  summary: "Frames led by a length in ASCII hex digits, as in git's protocol",
  details: LENGTH_DETAILS,
  params: DIGIT_PARAMS,
  examples: [
    { as: "hexadecimal", input: "2\nhib\nhello world", values: ["hi", "hello world"] },
    { as: "hexadecimal(digits=4, total)", input: "000fhello world0006hi", values: ["hello world", "hi"] },
  ],
  create: (args) => lengthFramer("hexadecimal", digitField("hexadecimal", 16, args), args),
});
