import { concat, strictText, utf8 } from "../core/bytes.ts";
import { defineStage } from "../stage/definition.ts";
import { type FrameInput, framer } from "../stage/framer.ts";
import type { Reader } from "../stage/input.ts";
import { DelimitedReader, refuseMark } from "./delimited.ts";

const LF = Uint8Array.of(0x0a);
const CR = 0x0d;

function readLines(input: FrameInput, last: boolean): Reader {
  const emit = (length: number, end: number) => {
    const message = input.cut(length, 0, end);
    if (last) message.value = strictText(message.bytes);
    input.next.message(message);
  };
  const reader = new DelimitedReader(input, LF, (length, end) => {
    emit(length, end > 0 && input.data[input.start + end - 1] === CR ? end - 1 : end);
  });
  return {
    step: () => reader.step(),
    gap: (count, inStep) => reader.gap(count, inStep),
    end() {
      reader.end();
      if (input.available > 0) emit(input.available, input.available);
    },
  };
}

export const lines = defineStage({
  name: "lines",
  kind: "framer",
  summary: "Lines that end with LF or CR LF",
  details:
    'A last line without an end is a message too. Use `delimiter("\\n")` to have it reported as `truncated`.',
  params: { crlf: { type: "flag", help: "when encoding, end each line with CR LF" } },
  examples: [{ as: "lines", input: "one\r\ntwo\n", values: ["one", "two"] }],
  create: ({ crlf }, { last }) =>
    framer("lines", {
      read: (input) => readLines(input, last),
      encoder: () => ({
        encode(line) {
          // A CR at the end of what a later stage made is data, and must not be read as part of the line break.
          const end = crlf || (!last && line.at(-1) === CR) ? "\r\n" : "\n";
          return refuseMark("lines", concat([line, utf8(end)]), LF);
        },
      }),
    }),
});
