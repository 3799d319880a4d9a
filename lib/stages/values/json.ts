import { defineStage } from "../../engine/stage/definition.ts";
import { guessBase64Member, guessJson } from "./json/detect.ts";
import { jsonStage } from "./json/stage.ts";

export const json = defineStage({
  name: "json",
  kind: "parser",
  summary: "One JSON value in each message",
  details: "Integers beyond 2^53 become decimal strings. JSON to send goes as it is written, " +
    "unless it has several lines: then the white space is taken out.",
  params: {},
  examples: [{ as: "lines | json", input: '{"op":"ping"}\n[1,2]\n', values: [{ op: "ping" }, [1, 2]] }],
  traits: {
    heuristic: { input: "any", isCheap: true, guess: guessJson },
    resembles: (bytes) => bytes[0] === 0x7b,
    strict: true,
    reads: "JSON",
    final: true,
    guessInValue: guessBase64Member,
  },
  create: jsonStage,
});
