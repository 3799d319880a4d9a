/** Compressed captures. */

import { Decompressor } from "../../../stages/compression/decompressor.ts";

/** Input is fed in steps of this size, which cannot expand to more than 16 MiB. */
const STEP_BYTES = { gzip: 16 * 1024, zstd: 512 };

/** Decompresses any number of members. Throws a DataError for damage, after yielding what came before it. */
export async function* decompress(
  format: keyof typeof STEP_BYTES,
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  let member = new Decompressor(format);
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        if (member.finished) {
          // Tape drives and some archivers pad a file with zeros.
          while (chunk[at] === 0) at++;
          if (at < chunk.length) member = new Decompressor(format);
          continue;
        }
        const outputs: Uint8Array[] = [];
        try {
          at += member.write(chunk.subarray(at, at + STEP_BYTES[format]), (output) => outputs.push(output));
        } finally {
          yield* outputs;
        }
      }
    }
    const truncated = member.end();
    if (truncated) throw truncated;
  } finally {
    member.close();
  }
}
