/** Snappy and LZ4 without a framing: one block with no header, which takes up a whole message. */

import { DataError } from "../../core/errors.ts";
import { INTEGERS, readUint } from "../../core/integers.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { BlockInfo } from "./block_reader.ts";
import type { BlockFormat } from "./format.ts";
import { expandLz4Block, measureLz4Block } from "./lz4/block.ts";
import { expandSnappyBlock, measureSnappyBlock } from "./snappy/block.ts";

/** A valid block. */
export interface RawBlock extends BlockInfo {
  /** Whether the size of its output was stated too. */
  isSized: boolean;
  expand(): Uint8Array;
}

/** No LZ4 block expands by more than this factor. */
const MAX_LZ4_RATIO = 255;

function snappyBlock(bytes: Uint8Array): RawBlock | string {
  const info = measureSnappyBlock(bytes);
  if (typeof info === "string") return info;
  return { ...info, isSized: true, expand: () => expandSnappyBlock(bytes, info.size) };
}

function lz4Block(bytes: Uint8Array, isSized = false): RawBlock | string {
  const info = measureLz4Block(bytes);
  return typeof info === "string"
    ? info
    : { ...info, isSized, expand: () => expandLz4Block(bytes, info.size) };
}

/** The libraries for Python and Rust put the size of the output before a block, as a `u32le`. */
function sizedLz4Block(bytes: Uint8Array): RawBlock | undefined {
  const stated = bytes.length > 4 ? readUint(bytes, 0, INTEGERS.u32le) : Infinity;
  if (stated > MAX_LZ4_RATIO * bytes.length) return undefined;
  const block = lz4Block(bytes.subarray(4), true);
  return typeof block !== "string" && block.size === stated ? block : undefined;
}

/** Checks that the bytes are one block, without allocating its output. Returns the reason if they are not. */
export function readRawBlock(format: BlockFormat, bytes: Uint8Array): RawBlock | string {
  return format === "snappy" ? snappyBlock(bytes) : sizedLz4Block(bytes) ?? lz4Block(bytes);
}

/** The error for compressed bytes whose output would pass the cap on a message. */
export function expandsTooFar(format: string, bytes: Uint8Array, limits: Limits): DataError {
  return overLimit(`What ${count(bytes.length, "byte")} of ${format} data expand to`, limits, "message");
}

/** Decompresses one block. Throws a DataError. */
export function decompressRawBlock(format: BlockFormat, bytes: Uint8Array, limits: Limits): Uint8Array {
  const block = readRawBlock(format, bytes);
  if (typeof block === "string") {
    throw new DataError("invalid", `Not valid ${format} data: it has no magic number, and ${block}`);
  }
  if (block.size > limits.message) throw expandsTooFar(format, bytes, limits);
  return block.expand();
}
