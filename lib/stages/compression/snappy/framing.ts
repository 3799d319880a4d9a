/** The two ways to put Snappy blocks in a stream: the framing format, and that of xerial's snappy-java. */

import { concat, equalBytes, slicesOf, startsWith } from "../../../core/bytes.ts";
import { INTEGERS, readUint, uintBytes } from "../../../core/integers.ts";
import { formatSize } from "../../../core/units.ts";
import { crc } from "../../framing/checksum/crc.ts";
import { type BlockGrammar, skipBytes } from "../block_reader.ts";
import { SNAPPY_MAGIC, XERIAL_MAGIC } from "../magic.ts";
import { compressSnappyBlock, expandSnappyBlock, measureSnappyBlock } from "./block.ts";

/** The magic, the version and the oldest version that can read it. */
export const XERIAL_HEADER: Uint8Array = concat([XERIAL_MAGIC, Uint8Array.fromHex("0000000100000001")]);

// The types of chunk in the framing format.
const COMPRESSED = 0x00;
const UNCOMPRESSED = 0x01;
const FIRST_SKIPPABLE = 0x80;
const IDENTIFIER = 0xff;

const MAX_CHUNK_OUTPUT_BYTES = 64 * 1024;

/** snappy-java writes blocks of this size unless it is told otherwise. */
const XERIAL_BLOCK_BYTES = 32 * 1024;

/** The format sets no bound on a block. This one holds before and after decompression. */
const MAX_XERIAL_BLOCK_BYTES = 16 * 2 ** 20;

const crc32c = crc(32, [0x1edc6f41, 0xffffffff, true, 0xffffffff]);

function maskedCrc(bytes: Uint8Array): number {
  const value = crc32c(bytes);
  return (value >>> 15 | value << 17) + 0xa282ead8 >>> 0;
}

function tooLarge(maxBytes: number): string {
  return `a block is larger than ${formatSize(maxBytes)}`;
}

/** The output of a block, or the reason why there is none. */
function expandWithin(block: Uint8Array, maxBytes: number): Uint8Array | string {
  const info = measureSnappyBlock(block);
  if (typeof info === "string") return info;
  return info.size > maxBytes ? tooLarge(maxBytes) : expandSnappyBlock(block, info.size);
}

/** Reads the rest of a magic number whose first four bytes are `head`, and says whether it all matches. */
function* readsMagic(magic: Uint8Array, head: Uint8Array): Generator<number, boolean, Uint8Array> {
  return startsWith(magic, head) && equalBytes(yield magic.length - 4, magic.subarray(4));
}

function* framedChunks(): BlockGrammar {
  for (let head = yield 4, isFirst = true;; head = yield 4, isFirst = false) {
    const [type, size] = [head[0], readUint(head, 1, INTEGERS.u24le)];
    if (isFirst || type === IDENTIFIER) {
      if (!(yield* readsMagic(SNAPPY_MAGIC, head))) return "its stream identifier is not sNaPpY";
    } else if (type >= FIRST_SKIPPABLE) yield* skipBytes(size);
    else if (type !== COMPRESSED && type !== UNCOMPRESSED) return `a chunk has the reserved type ${type}`;
    else if (size < 4) return "a chunk is too short for its CRC";
    else if (size > 2 * MAX_CHUNK_OUTPUT_BYTES) return tooLarge(MAX_CHUNK_OUTPUT_BYTES);
    else {
      const stated = readUint(yield 4, 0, INTEGERS.u32le);
      const data = yield size - 4;
      const output = type === COMPRESSED ? expandWithin(data, MAX_CHUNK_OUTPUT_BYTES) : data;
      if (typeof output === "string") return output;
      const actual = maskedCrc(output);
      if (stated !== actual) {
        return `a chunk has the CRC ${stated.toString(16)}, but its data has ${actual.toString(16)}`;
      }
      yield output;
    }
    yield "may-end";
  }
}

function* xerialBlocks(): BlockGrammar {
  for (let head = yield 4, isFirst = true;; head = yield 4, isFirst = false) {
    const size = readUint(head, 0, INTEGERS.u32be);
    if (isFirst || head[0] === XERIAL_MAGIC[0]) {
      if (!(yield* readsMagic(XERIAL_MAGIC, head))) return "its header does not say SNAPPY";
      yield XERIAL_HEADER.length - XERIAL_MAGIC.length;
    } else if (size > MAX_XERIAL_BLOCK_BYTES) return tooLarge(MAX_XERIAL_BLOCK_BYTES);
    else {
      const output = expandWithin(yield size, MAX_XERIAL_BLOCK_BYTES);
      if (typeof output === "string") return output;
      yield output;
    }
    yield "may-end";
  }
}

/** The grammar of the framing that begins with this byte. Neither has an end, and either may repeat its header. */
export function snappyStream(firstByte: number): BlockGrammar {
  return firstByte === XERIAL_MAGIC[0] ? xerialBlocks() : framedChunks();
}

/** Compresses bytes as chunks of the framing format. */
export function compressChunks(bytes: Uint8Array): Uint8Array {
  return concat([...slicesOf(bytes, MAX_CHUNK_OUTPUT_BYTES)].flatMap((data) => {
    const block = compressSnappyBlock(data);
    const size = uintBytes(4 + block.length, INTEGERS.u24le)!;
    return [Uint8Array.of(COMPRESSED), size, uintBytes(maskedCrc(data), INTEGERS.u32le)!, block];
  }));
}

/** Compresses bytes as blocks of the xerial framing. */
export function compressXerialBlocks(bytes: Uint8Array): Uint8Array {
  const blocks = [...slicesOf(bytes, XERIAL_BLOCK_BYTES)].map(compressSnappyBlock);
  return concat(blocks.flatMap((block) => [uintBytes(block.length, INTEGERS.u32be)!, block]));
}
