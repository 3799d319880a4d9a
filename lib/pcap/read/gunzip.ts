/** Gzipped captures. */

import { Decompressor } from "../../transforms/compression/decompressor.ts";

/** Deflate expands about a thousandfold at most, so one step gives no more than 16 MiB. */
const STEP = 16 * 1024;

/** The content of any number of gzip members. Throws a DataError for damage, after yielding what came before it. */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let member = new Decompressor("gzip");
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        if (member.finished) {
          // Tape drives and some archivers pad a file with zeros.
          while (chunk[at] === 0) at++;
          if (at < chunk.length) member = new Decompressor("gzip");
          continue;
        }
        const pieces: Uint8Array[] = [];
        try {
          at += member.write(chunk.subarray(at, at + STEP), (piece) => pieces.push(piece));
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
