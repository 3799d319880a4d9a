import { concat, strictText, utf8 } from "../../core/bytes.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import { DelimitedReader, refuseMark } from "./delimited.ts";
import { kindOfLines, recognisable } from "./oneof/kinds.ts";

const LF = Uint8Array.of(0x0a);
const CR = 0x0d;

/** A class rather than closures, to save memory: thousands of connections may each have two readers. */
class LineReader extends DelimitedReader {
  constructor(input: FrameInput, readonly last: boolean) {
    super(input, LF, (length, end) => {
      this.#emit(length, end > 0 && input.data[input.start + end - 1] === CR ? end - 1 : end);
    });
  }

  override end(): void {
    super.end();
    const { available } = this.input;
    if (available > 0) this.#emit(available, available);
  }

  #emit(length: number, end: number): void {
    const message = this.input.cut(length, 0, end);
    if (this.last) message.value = strictText(message.bytes);
    this.input.next.message(message);
  }
}

export const lines = defineStage({
  name: "lines",
  kind: "framer",
  summary: "Lines that end with LF or CR LF",
  details:
    'A last line without an end is a message too. Use `delimiter("\\n")` to have it reported as `truncated`.',
  params: { crlf: { type: "flag", help: "when encoding, end each line with CR LF" } },
  examples: [{ as: "lines", input: "one\r\ntwo\n", values: ["one", "two"] }],
  traits: { delimitedBy: "newline" },
  create: ({ crlf }, { last }) =>
    recognisable(
      framer("lines", {
        read: (input) => new LineReader(input, last),
        encoder: () => ({
          encode(line) {
            // A CR at the end of what a later stage made is data, and must not be read as part of the line break.
            const end = crlf || (!last && line.at(-1) === CR) ? "\r\n" : "\n";
            return refuseMark("lines", concat([line, utf8(end)]), LF);
          },
        }),
      }),
      kindOfLines,
    ),
});
