/** Compressed captures. */

import { Decompressor } from "../../../stages/compression/decompressor.ts";

/** How much of each format can give no more than 16 MiB. */
const STEPS = { gzip: 16 * 1024, zstd: 512 };

/** The content of any number of members. Throws a DataError for damage, after yielding what came before it. */
export async function* unpack(
  format: keyof typeof STEPS,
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
        const pieces: Uint8Array[] = [];
        try {
          at += member.write(chunk.subarray(at, at + STEPS[format]), (piece) => pieces.push(piece));
        } finally {
          yield* pieces;
        }
      }
    }
    const truncated = member.end();
    if (truncated) throw truncated;
  } finally {
    member.close();
  }
}
