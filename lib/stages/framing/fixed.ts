import { UsageError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";

export const fixed = defineStage({
  name: "fixed",
  kind: "framer",
  summary: "Frames of one size",
  params: { size: { type: "size", positional: true, required: true, help: "the bytes in each frame" } },
  examples: [{ as: "fixed(3)", input: "onetwo", values: ["one", "two"] }],
  create({ size }, { limits }) {
    if (size === 0) throw new UsageError("fixed: size must be at least 1");
    return framer("fixed", {
      read: (input) => ({
        step() {
          if (size > limits.message) {
            input.reject(1, overLimit(`A frame of ${size} bytes`, limits, "message"));
            input.discard(Infinity, "of frames that are too large");
          } else if (input.available >= size) input.frame(size);
          else input.expected = size;
          return input.expected === undefined;
        },
        gap: () => input.discard((size - input.offset % size) % size, "of a frame whose beginning is lost"),
      }),
      encoder: () => ({
        encode(bytes) {
          if (bytes.length === size) return bytes;
          throw new UsageError(`fixed: the message has ${bytes.length} bytes, not ${size}`);
        },
      }),
    });
  },
});
