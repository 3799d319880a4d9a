/** The reader for `slip`, `cobs` and `hdlc`, which use byte stuffing to keep their end byte out of the payload. */

import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Message } from "../../engine/stage/message.ts";
import { DelimitedReader } from "./delimited.ts";
import { deliver } from "./deliver.ts";

/**
 * Reads frames that end with `mark`, and may begin with it too. More marks between frames are idle fill.
 * `unstuff` throws a DataError for a bad frame.
 */
export function readStuffed(
  input: FrameInput,
  mark: number,
  unstuff: (bytes: Uint8Array) => Uint8Array,
): Reader {
  const startsWithMark = () => input.data[input.start] === mark;
  const unstuffer = { apply: (message: Message) => void (message.bytes = unstuff(message.bytes)) };
  const onFrame = (length: number, end: number) => {
    if (startsWithMark() && end === 1) return void input.take(1);
    deliver(input, input.cut(length, startsWithMark() ? 1 : 0, end), unstuffer);
  };
  const reader = new DelimitedReader(input, Uint8Array.of(mark), onFrame, 1);
  return {
    step: () => reader.step(),
    gap: (count) => reader.gap(count, false),
    end() {
      reader.end();
      if (input.available === 1 && startsWithMark()) input.take(1);
    },
  };
}
