/** Decompression of a whole message. */

import { concat, spacedHex } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { type CompressionFormat, Decompressor } from "./decompressor.ts";
import { beginsMember } from "./magic.ts";

/**
 * Decompresses any number of consecutive members. Throws a DataError: `too-large` past the message cap; or `invalid`,
 * `truncated` or `trailing`, with the output so far as its `partial`.
 */
export function decompress(format: CompressionFormat, bytes: Uint8Array, limits: Limits): Uint8Array {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collect = (chunk: Uint8Array) => {
    if ((size += chunk.length) > limits.message) {
      throw overLimit(`What ${count(bytes.length, "byte")} of ${format} data expand to`, limits, "message");
    }
    chunks.push(chunk);
  };

  for (let at = 0; at < bytes.length;) {
    const rest = bytes.subarray(at);
    const validCount = chunks.length;
    const member = new Decompressor(format);
    try {
      at += member.write(rest, collect);
      const truncated = member.end();
      if (truncated) throw truncated;
    } catch (error) {
      if (!(error instanceof DataError) || error.code === "too-large") throw error;
      if (rest.length === bytes.length || beginsMember(format, rest)) {
        throw new DataError(error.code, error.message, { hint: error.hint, partial: concat(chunks) });
      }
      const message = `The ${format} data is followed by ${count(rest.length, "byte")}: ${spacedHex(rest)}`;
      throw new DataError("trailing", message, { partial: concat(chunks.slice(0, validCount)) });
    }
  }
  return concat(chunks);
}
