import { concat } from "../../core/bytes.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";
import { DelimitedReader, refuseMark } from "./delimited.ts";

export const delimiter = defineStage({
  name: "delimiter",
  kind: "framer",
  summary: "Frames that end with given bytes",
  details: "Bytes after a stream's last delimiter are `truncated`. Within a message, they are its last part.",
  params: {
    end: {
      type: "bytes",
      positional: true,
      required: true,
      help: 'the bytes that end a frame, such as "\\0"',
    },
    keep: { type: "flag", help: "leave the delimiter on the message" },
  },
  examples: [{ as: 'delimiter("\\0")', input: "one\0two\0", values: ["one", "two"] }],
  traits: { delimitedBy: "end mark" },
  create: ({ end, keep }) =>
    framer("delimiter", {
      read(input) {
        const reader = new DelimitedReader(input, end, (length, at) =>
          input.frame(length, 0, keep ? length : at));
        return {
          step: () =>
            reader.step(),
          gap: (count, inStep) =>
            reader.gap(count, inStep),
          end() {
            reader.end();
            if (!input.root && input.available > 0) input.frame(input.available);
          },
        };
      },
      encoder: () => ({
        encode: (bytes) => refuseMark("delimiter", keep ? bytes : concat([bytes, end]), end),
      }),
    }),
});
