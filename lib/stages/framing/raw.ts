import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";

export const raw = defineStage({
  name: "raw",
  kind: "framer",
  summary: "Bytes as they arrive",
  details:
    "This is the only stage whose messages depend on how the bytes were chunked. They always have `hex`.",
  params: {},
  examples: [{ as: "raw", input: "hi", values: [{ $hex: "6869" }] }],
  traits: { acceptsAnything: true },
  create: () =>
    framer("raw", {
      read: (input) => ({
        step() {
          input.frame(input.available);
          return true;
        },
      }),
      encoder: () => ({ encode: (bytes) => bytes }),
    }),
});
