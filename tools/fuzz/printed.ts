/** Catches what a printer writes. */

import { lenientText } from "../../lib/core/bytes.ts";
import type { Writer } from "../../lib/output/stdout.ts";

/** A printer is lent no more room than it asks for, and not at the start. */
const BEFORE = 3;

let memory = new Uint8Array(0);

/** The text that `print` writes, and whether it wrote straight into bytes, which is the fast way. */
export function printed(print: (out: Writer) => void): { text: string; fast: boolean } {
  const result = { text: "", fast: false };
  print({
    text: (text) => result.text += text,
    bytes: (bytes) => result.text += lenientText(bytes),
    fill(size, put, item) {
      if (memory.length !== BEFORE + size) memory = new Uint8Array(BEFORE + size);
      const end = put(memory, BEFORE, item);
      result.fast = end <= memory.length;
      if (result.fast) result.text += lenientText(memory.subarray(BEFORE, end));
      return result.fast;
    },
  });
  return result;
}
