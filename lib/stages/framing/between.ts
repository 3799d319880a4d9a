import { concat, startsWith } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";
import { DelimitedReader, refuseMark } from "./delimited.ts";
import { kindBetween, recognisable } from "./oneof/kinds.ts";
import { skipToMark } from "./start_mark.ts";

export const between = defineStage({
  name: "between",
  kind: "framer",
  summary: "Frames with given bytes at the start and at the end",
  details: "Bytes outside a frame are reported as `skipped`.",
  params: {
    start: {
      type: "bytes",
      positional: true,
      required: true,
      help: 'the bytes that begin a frame, such as "\\x02"',
    },
    end: { type: "bytes", positional: true, required: true, help: 'the bytes that end it, such as "\\x03"' },
    keep: { type: "flag", help: "leave both on the message" },
  },
  examples: [{ as: 'between("\\x02", "\\x03")', input: "\x02one\x03\x02two\x03", values: ["one", "two"] }],
  traits: { delimitedBy: "two marks" },
  create: ({ start, end, keep }) => {
    const stage = framer("between", {
      read(input) {
        const onFrame = (length: number, at: number) =>
          keep ? input.frame(length) : input.frame(length, start.length, at);
        const reader = new DelimitedReader(input, end, onFrame, start.length);
        const reason = `before the next ${quoteBytes(start)}`;
        return {
          step: () =>
            reader.isSkipping || startsWith(input.data, start, input.start)
              ? reader.step()
              : skipToMark(input, start, reason),
          end: () => reader.end(),
          gap: (count) => reader.gap(count, true),
        };
      },
      encoder: () => ({
        encode(bytes) {
          if (
            keep &&
            !(startsWith(bytes, start) &&
              startsWith(bytes, end, Math.max(bytes.length - end.length, start.length)))
          ) {
            throw new UsageError(
              `between: with keep, the message must begin with ${quoteBytes(start)} and end with ${
                quoteBytes(end)
              }`,
            );
          }
          return refuseMark("between", keep ? bytes : concat([start, bytes, end]), end, start.length);
        },
      }),
    });
    return recognisable(stage, (input) => kindBetween(input, start, end));
  },
});
