/** Decompression of a whole message. */

import { spacedHex } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { Decompressor } from "./decompressor.ts";
import type { CompressionFormat } from "./format.ts";
import { ExpandedBytes } from "./expanded.ts";
import { beginsMember } from "./magic.ts";
import { decompressRawBlock, expandsTooFar } from "./raw_block.ts";

/**
 * Decompresses any number of consecutive members, or one raw block. Throws a DataError: `too-large` past the message
 * cap; or `invalid`, `truncated` or `trailing`, with the output so far as its `partial`.
 */
export function decompress(format: CompressionFormat, bytes: Uint8Array, limits: Limits): Uint8Array {
  if ((format === "snappy" || format === "lz4") && bytes.length > 0 && !beginsMember(format, bytes)) {
    return decompressRawBlock(format, bytes, limits);
  }
  const output = new ExpandedBytes(limits.message);
  const collect = (chunk: Uint8Array, isBorrowed: boolean) => {
    if (!output.add(chunk, isBorrowed)) throw expandsTooFar(format, bytes, limits);
  };

  for (let at = 0; at < bytes.length;) {
    const rest = bytes.subarray(at);
    const validLength = output.length;
    const member = new Decompressor(format);
    try {
      at += member.writeWithoutCopying(rest, collect);
      const truncated = member.end();
      if (truncated) throw truncated;
    } catch (error) {
      if (!(error instanceof DataError) || error.code === "too-large") throw error;
      if (rest.length === bytes.length || beginsMember(format, rest)) {
        throw new DataError(error.code, error.message, { hint: error.hint, partial: output.bytes });
      }
      const message = `The ${format} data is followed by ${count(rest.length, "byte")}: ${spacedHex(rest)}`;
      throw new DataError("trailing", message, { partial: output.bytes.subarray(0, validLength) });
    }
  }
  return output.bytes;
}
