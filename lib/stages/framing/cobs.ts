import { DataError } from "../../core/errors.ts";
import { count } from "../../core/units.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";
import { readStuffed } from "./stuffed.ts";

/** The code of a block of 254 bytes, the only one that no zero follows. */
const FULL_BLOCK_CODE = 0xff;

function unstuff(frame: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(frame.length);
  let length = 0;
  for (let at = 0; at < frame.length;) {
    const code = frame[at];
    const end = at + code;
    if (end > frame.length) {
      const counts = `promises ${count(code - 1, "byte")}, but the frame has ${frame.length - at - 1} more`;
      throw new DataError("invalid", `Not valid COBS: the code at byte ${at} ${counts}`);
    }
    while (++at < end) bytes[length++] = frame[at];
    if (code !== FULL_BLOCK_CODE && end < frame.length) length++;
  }
  return bytes.subarray(0, length);
}

function stuff(bytes: Uint8Array): Uint8Array {
  const frame = new Uint8Array(bytes.length + Math.floor(bytes.length / (FULL_BLOCK_CODE - 1)) + 2);
  let [codeAt, length] = [0, 1];
  const endBlock = () => {
    frame[codeAt] = length - codeAt;
    codeAt = length++;
  };
  for (const byte of bytes) {
    if (length - codeAt === FULL_BLOCK_CODE) endBlock();
    if (byte === 0) endBlock();
    else frame[length++] = byte;
  }
  endBlock();
  return frame.subarray(0, length);
}

export const cobs = defineStage({
  name: "cobs",
  kind: "framer",
  summary: "Frames in Consistent Overhead Byte Stuffing, which end with 00",
  details: "A frame may begin with 00 as well.",
  params: {},
  examples: [{ as: "cobs", input: { $hex: "03686900031122023300" }, values: ["hi", { $hex: "11220033" }] }],
  create: () =>
    framer("cobs", { read: (input) => readStuffed(input, 0, unstuff), encoder: () => ({ encode: stuff }) }),
});
