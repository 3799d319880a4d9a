import { spacedHex } from "../../core/bytes.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";
import { readStuffed } from "./stuffed.ts";

const END = 0xc0;
const ESC = 0xdb;
const ESC_END = 0xdc;
const ESC_ESC = 0xdd;

function unstuff(frame: Uint8Array): Uint8Array {
  if (!frame.includes(ESC)) return frame;
  const bytes = new Uint8Array(frame.length);
  let length = 0;
  for (let at = 0; at < frame.length; at++) {
    if (frame[at] !== ESC) bytes[length++] = frame[at];
    else if (frame[++at] === ESC_END || frame[at] === ESC_ESC) {
      bytes[length++] = frame[at] === ESC_END ? END : ESC;
    } else {
      const found = spacedHex(frame.subarray(at - 1, at + 1));
      throw new DataError(
        "invalid",
        `Not valid SLIP at byte ${at - 1}: expected db dc or db dd, found ${found}`,
      );
    }
  }
  return bytes.subarray(0, length);
}

function stuff(bytes: Uint8Array): Uint8Array {
  if (bytes.length === 0) throw new UsageError("slip cannot carry an empty message");
  const frame = new Uint8Array(2 * bytes.length + 2);
  let length = 0;
  frame[length++] = END;
  for (const byte of bytes) {
    if (byte === END || byte === ESC) frame[length++] = ESC;
    frame[length++] = byte === END ? ESC_END : byte === ESC ? ESC_ESC : byte;
  }
  frame[length++] = END;
  return frame.subarray(0, length);
}

export const slip = defineStage({
  name: "slip",
  kind: "framer",
  summary: "SLIP frames (RFC 1055), which end with c0",
  details: "A frame may begin with c0 as well, and encoded ones do. Empty frames are ignored.",
  params: {},
  examples: [{ as: "slip", input: { $hex: "c06869c001dbdc02dbddc0" }, values: ["hi", { $hex: "01c002db" }] }],
  create: () =>
    framer("slip", { read: (input) => readStuffed(input, END, unstuff), encoder: () => ({ encode: stuff }) }),
});
