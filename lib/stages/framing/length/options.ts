/** The options of the length framers, and the shape of a length field. */

import type { Args, Params } from "../../../engine/stage/params.ts";

export const LENGTH_PARAMS = {
  at: { type: "count", help: "bytes before the length; by default those of magic or header, else none" },
  adjust: { type: "int", default: "0", help: "added to the length: frame = at + width + value + adjust" },
  total: { type: "flag", help: "the value counts the whole frame: frame = value + adjust" },
  mask: { type: "count", help: "the bits of the field that are the length, such as 0x3ff" },
  scale: {
    type: "count",
    default: "1",
    help: "the bytes in each unit of the length, such as 4 if it counts words",
  },
  min: { type: "count", help: "the size of the shortest frame; a length that gives less stands for this" },
  align: { type: "count", help: "each frame is padded to a multiple of this; the padding is dropped" },
  padding: { type: "field", help: "a field of the frame that counts padding after it, such as u8@6" },
  strip: { type: "count", help: "bytes to drop from the front; by default, all through the length" },
  keep: { type: "flag", help: "drop nothing from the front" },
  trim: { type: "count", help: "bytes to drop from the end; by default those of trailer, else none" },
  show: { type: "flag", help: "give the dropped bytes in hex, as `header.prefix` and `header.suffix`" },
  magic: {
    type: "hex",
    help: "the first bytes of every frame; after noise, the next frame is found by them",
  },
  header: {
    type: "hex",
    help: "when encoding, the dropped bytes in front, less the length; by default magic, then zeros",
  },
  trailer: { type: "hex", help: "the last bytes of every frame; they are checked and dropped" },
} as const satisfies Params;

export const LENGTH_DETAILS = `\
When encoding, the length is worked out. Where the message includes the length (\`keep\`, or a small \`strip\`), \
give the whole frame, with anything in the length's place. Bits outside the \`mask\` are then left as they are.`;

/** How one kind of length is written. */
export interface LengthField {
  /** The field at `at`; undefined if more bytes are needed. A value of NaN says that it is no length. */
  read(bytes: Uint8Array, at: number): { value: number; width: number } | undefined;
  /** The field for a value, or undefined if the value does not fit. */
  write(value: number): Uint8Array | undefined;
  /** The exact value of a field that `read` rounded. */
  exact?(bytes: Uint8Array, at: number): bigint;
}

/** The arguments, with the defaults of `at` and `trim` filled in, and `keep` turned into `strip`. */
export type LengthOptions = Omit<Args<typeof LENGTH_PARAMS>, "at" | "keep" | "trim"> & {
  at: number;
  trim: number;
};
