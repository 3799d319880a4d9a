import { DataError, UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";
import { readStuffed } from "./stuffed.ts";

const FLAG = 0x7e;
const ESCAPE = 0x7d;
/** The bit that is inverted in the byte after an escape. */
const INVERTED = 0x20;
const FIRST_PRINTABLE = 0x20;

function unstuff(frame: Uint8Array): Uint8Array {
  if (!frame.includes(ESCAPE)) return frame;
  const bytes = new Uint8Array(frame.length);
  let length = 0;
  for (let at = 0; at < frame.length; at++) {
    if (frame[at] !== ESCAPE) bytes[length++] = frame[at];
    else if (++at < frame.length) bytes[length++] = frame[at] ^ INVERTED;
    else throw new DataError("invalid", "The sender aborted this HDLC frame: it ends with 7d 7e");
  }
  return bytes.subarray(0, length);
}

function stuff(bytes: Uint8Array, controls: boolean): Uint8Array {
  if (bytes.length === 0) throw new UsageError("hdlc cannot carry an empty message");
  const frame = new Uint8Array(2 * bytes.length + 2);
  let length = 0;
  frame[length++] = FLAG;
  for (const byte of bytes) {
    const isEscaped = byte === FLAG || byte === ESCAPE || (controls && byte < FIRST_PRINTABLE);
    if (isEscaped) frame[length++] = ESCAPE;
    frame[length++] = isEscaped ? byte ^ INVERTED : byte;
  }
  frame[length++] = FLAG;
  return frame.subarray(0, length);
}

export const hdlc = defineStage({
  name: "hdlc",
  kind: "framer",
  summary: "Frames between 7e flags, with 7d as the escape, as in PPP (RFC 1662)",
  details: `\
Two frames may share a flag, and empty frames are ignored. The message still ends with its check sequence, which is \
usually \`checksum(x25, le)\`.`,
  params: {
    controls: { type: "flag", help: "when encoding, also escape the bytes below 20, as PPP does at first" },
  },
  examples: [{ as: "hdlc", input: { $hex: "7e68697e017d5e027d5d7e" }, values: ["hi", { $hex: "017e027d" }] }],
  create: ({ controls }) =>
    framer("hdlc", {
      read: (input) => readStuffed(input, FLAG, unstuff),
      encoder: () => ({ encode: (bytes) => stuff(bytes, controls) }),
    }),
});
