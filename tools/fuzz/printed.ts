/** Captures what a printer writes. */

import { lenientText } from "../../lib/core/bytes.ts";
import type { Writer } from "../../lib/output/output_buffer.ts";

/** A printer gets exactly the space that it asks for, at this offset, so that it cannot rely on more or on offset 0. */
const START_OFFSET = 3;

let memory = new Uint8Array(0);

/** The text that `print` writes, and whether it wrote straight into bytes, which is the fast way. */
export function printed(print: (out: Writer) => void): { text: string; fast: boolean } {
  const result = { text: "", fast: false };
  print({
    text: (text) => result.text += text,
    bytes: (bytes) => result.text += lenientText(bytes),
    pieces: (pieces) => result.text += [...pieces].join(""),
    fill(size, put, item) {
      if (memory.length !== START_OFFSET + size) memory = new Uint8Array(START_OFFSET + size);
      const end = put(memory, START_OFFSET, item);
      result.fast = end <= memory.length;
      if (result.fast) result.text += lenientText(memory.subarray(START_OFFSET, end));
      return result.fast;
    },
  });
  return result;
}
