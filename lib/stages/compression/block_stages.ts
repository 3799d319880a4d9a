/** The stages `snappy` and `lz4`. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { INTEGERS, uintBytes } from "../../core/integers.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Encoder, Stage } from "../../engine/stage/link.ts";
import { transform } from "../../engine/stage/transform.ts";
import { BlockStreamReader } from "./block_stream.ts";
import { decompress } from "./decompress.ts";
import type { BlockFormat } from "./format.ts";
import { COMPRESSION_TRAITS } from "./detect.ts";
import { compressLz4Block } from "./lz4/block.ts";
import { compressFrameBlocks, LZ4_END_MARK, LZ4_HEADER } from "./lz4/frame.ts";
import { SNAPPY_MAGIC } from "./magic.ts";
import { compressSnappyBlock } from "./snappy/block.ts";
import { compressChunks, compressXerialBlocks, XERIAL_HEADER } from "./snappy/framing.ts";

const DETAILS = `\
Before the first framer, a stream that has a header is read block by block as it arrives, and a raw block when the \
stream ends. After a framer, \`--max-message\` caps what each message expands to.`;

/** A way to write compressed data. One without a header is a raw block. */
interface Layout {
  header?: Uint8Array;
  compress(bytes: Uint8Array): Uint8Array;
  trailer?: Uint8Array;
}

const SNAPPY_LAYOUTS: Record<string, Layout> = {
  raw: { compress: compressSnappyBlock },
  framed: { header: SNAPPY_MAGIC, compress: compressChunks },
  xerial: { header: XERIAL_HEADER, compress: compressXerialBlocks },
};

const LZ4_LAYOUTS: Record<string, Layout> = {
  framed: { header: LZ4_HEADER, compress: compressFrameBlocks, trailer: LZ4_END_MARK },
  raw: { compress: compressLz4Block },
  sized: { compress: (bytes) => concat([uintBytes(bytes.length, INTEGERS.u32le)!, compressLz4Block(bytes)]) },
};

function messageEncoder({ header = EMPTY, compress, trailer = EMPTY }: Layout): Encoder {
  return { encode: (bytes) => concat([header, compress(bytes), trailer]) };
}

function streamEncoder(format: BlockFormat, { header, compress, trailer = EMPTY }: Layout): Encoder {
  if (header === undefined) {
    throw new UsageError(
      `${format} cannot write raw blocks to a stream; put a framer before it, as in u32be | ${format}`,
    );
  }
  let unsent = header;
  function afterHeader(bytes: Uint8Array): Uint8Array {
    const joined = concat([unsent, bytes]);
    unsent = EMPTY;
    return joined;
  }
  return { encode: (bytes) => afterHeader(compress(bytes)), end: () => afterHeader(trailer) };
}

function blockStage(format: BlockFormat, inStream: Layout, inMessage: Layout): Stage {
  return transform(format, {
    apply(message, limits) {
      message.bytes = decompress(format, message.bytes, limits);
    },
    read: (input, output) => new BlockStreamReader(format, input, output),
    encoder: ({ streaming }) => streaming ? streamEncoder(format, inStream) : messageEncoder(inMessage),
  });
}

export const snappy = defineStage({
  name: "snappy",
  kind: "transform",
  summary: "Decompress Snappy: a raw block, the framing format, or the xerial framing of Kafka's Java client",
  details: `The first bytes say which it is. The framing format's CRCs are verified. ${DETAILS}`,
  params: {
    write: {
      type: "text",
      choices: Object.keys(SNAPPY_LAYOUTS),
      help: "what to encode; by default raw in a message, and framed on a stream",
    },
  },
  examples: [
    { as: "u8 | snappy", input: { $hex: "09071868690a796f750a" }, values: ["hi\nyou\n"] },
    {
      as: "snappy | lines",
      input: { $hex: "ff060000734e61507059010b0000eba7d77e68690a796f750a" },
      values: ["hi", "you"],
    },
  ],
  traits: COMPRESSION_TRAITS.snappy,
  create: ({ write }) =>
    blockStage("snappy", SNAPPY_LAYOUTS[write ?? "framed"], SNAPPY_LAYOUTS[write ?? "raw"]),
});

export const lz4 = defineStage({
  name: "lz4",
  kind: "transform",
  summary: "Decompress LZ4: frames, or a raw block",
  details:
    "A frame's checksums are verified, and its header may have the wrong one that Kafka wrote before 0.10. " +
    `A raw block may follow the size of its output as a \`u32le\`, as Python's \`lz4.block\` writes it. ${DETAILS}`,
  params: {
    write: {
      type: "text",
      choices: Object.keys(LZ4_LAYOUTS),
      default: "framed",
      help: "what to encode; sized is a raw block after its size",
    },
  },
  examples: [
    {
      as: "lz4 | lines",
      input: { $hex: "04224d186440a70700008068690a796f750a000000009c152e3d" },
      values: ["hi", "you"],
    },
    { as: "u8 | lz4", input: { $hex: "087068690a796f750a" }, values: ["hi\nyou\n"] },
  ],
  traits: COMPRESSION_TRAITS.lz4,
  create: ({ write }) => blockStage("lz4", LZ4_LAYOUTS[write], LZ4_LAYOUTS[write]),
});
