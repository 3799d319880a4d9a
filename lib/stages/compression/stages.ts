import { defineStage, type StageDefinition } from "../../engine/stage/definition.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import { transform } from "../../engine/stage/transform.ts";
import { lz4, snappy } from "./block_stages.ts";
import { Compressor } from "./compressor.ts";
import { decompress } from "./decompress.ts";
import type { StreamFormat } from "./format.ts";
import { COMPRESSION_TRAITS } from "./detect.ts";
import { CompressedStreamReader } from "./stream.ts";

const DETAILS = `\
Any number of members may follow each other. Before the first framer the stream is read as it arrives, in constant \
memory, and whatever the sender has flushed shows at once. After a framer, \`--max-message\` caps what each message \
expands to. Data that is damaged or was never closed gives what it holds, and a problem.

When encoding a stream, all messages share one compressor, which is flushed after each.`;

/** Each format's summary, and the lines "hi" and "you" as another program compressed them. */
const FORMATS: Record<StreamFormat, [summary: string, example: string]> = {
  gzip: ["Decompress gzip", "1f8b0800000000000203cbc8e4aacc2fe50200699c5fa707000000"],
  zlib: ["Decompress zlib: deflate with a 2-byte header and a checksum", "789ccbc8e4aacc2fe5020009ac0243"],
  deflate: ["Decompress deflate, raw or zlib-wrapped", "cbc8e4aacc2fe50200"],
  brotli: ["Decompress brotli", "0b038068690a796f750a03"],
  zstd: ["Decompress Zstandard", "28b52ffd045839000068690a796f750a079b35fc"],
};

function streamEncoder(format: StreamFormat): Encoder {
  let compressor: Compressor | undefined;
  const started = () => compressor ??= new Compressor(format);
  return { encode: (bytes) => started().write(bytes), end: () => started().end() };
}

const streamStages = (Object.keys(FORMATS) as StreamFormat[]).map(
  (format) => {
    const [summary, example] = FORMATS[format];
    const length = (example.length / 2).toString(16).padStart(2, "0");
    return defineStage({
      name: format,
      kind: "transform",
      summary,
      details: DETAILS,
      params: {},
      examples: [
        { as: `${format} | lines`, input: { $hex: example }, values: ["hi", "you"] },
        { as: `u8 | ${format}`, input: { $hex: length + example }, values: ["hi\nyou\n"] },
      ],
      traits: COMPRESSION_TRAITS[format],
      create: () =>
        transform(format, {
          apply(message, limits) {
            message.bytes = decompress(format, message.bytes, limits);
          },
          read: (input, output) => new CompressedStreamReader(format, input, output),
          encoder: ({ streaming }) =>
            streaming ? streamEncoder(format) : { encode: (bytes) => new Compressor(format).end(bytes) },
        }),
    });
  },
);

/** `gzip`, `zlib`, `deflate`, `brotli`, `zstd`, `snappy` and `lz4`. */
export const compressionStages: StageDefinition[] = [...streamStages, snappy, lz4];
