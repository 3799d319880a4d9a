/** Recognises compressed data: by its header where the format has one, and otherwise by decompressing a little. */

import { concat, indexOfBytes, startsWith } from "../../core/bytes.ts";
import { contentOf } from "../../core/content.ts";
import { DataError } from "../../core/errors.ts";
import { isText } from "../../core/text.ts";
import {
  ACCEPTED_BITS,
  type CompressionTraits,
  fixedMagic,
  type Guess,
  PROVEN_BITS,
  type StageTraits,
} from "../../engine/stage/traits.ts";
import { Decompressor } from "./decompressor.ts";
import type { BlockFormat, CompressionFormat } from "./format.ts";
import {
  beginsMember,
  beginsZlib,
  GZIP_MAGIC,
  LZ4_MAGIC,
  SNAPPY_MAGIC,
  XERIAL_MAGIC,
  ZSTD_MAGIC,
} from "./magic.ts";
import { type RawBlock, readRawBlock } from "./raw_block.ts";
import { mayBeRawDeflate, mayBeWholeRawDeflate } from "./raw_deflate.ts";

/** Decompression stops after this much output, in case the data is a bomb. */
const MAX_EXPANDED_BYTES = 2 * 1024 * 1024;

/** Random data does not decompress for this long without an error. */
const CONVINCING_MESSAGE_BYTES = 512;

/** A stream of raw deflate that runs this far without an error is accepted whatever it holds. */
const CONVINCING_STREAM_BYTES = 1024;

/** Fewer bytes than this may inflate to a run of one letter by chance, so they must end as deflate does. */
const MIN_UNFINISHED_BYTES = 24;

/** The empty stored block that a deflate compressor writes when it is flushed. */
const FLUSH_MARK = Uint8Array.of(0, 0, 0xff, 0xff);

/** A shorter raw block is too easily a header with a type and a length. */
const MIN_RAW_BLOCK_BYTES = 16;

/** What the first member of some compressed data holds. */
interface Expansion {
  output: Uint8Array;
  consumed: number;
  finished: boolean;
}

/** Decompresses the first member, up to a cap; undefined if the data is damaged or gives nothing. */
function expand(format: CompressionFormat, bytes: Uint8Array): Expansion | undefined {
  const decompressor = new Decompressor(format);
  const pieces: Uint8Array[] = [];
  try {
    decompressor.write(bytes, (piece) => {
      pieces.push(piece);
      if (decompressor.produced > MAX_EXPANDED_BYTES) {
        throw new DataError("too-large", "Enough has been seen");
      }
    });
    decompressor.end();
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    if (error.code !== "too-large") return undefined;
  }
  const { consumed, finished } = decompressor;
  return pieces.length > 0 ? { output: concat(pieces), consumed, finished } : undefined;
}

/** Whether the bytes can be shown to be in this format. */
function isCompressedAs(format: CompressionFormat, bytes: Uint8Array): boolean {
  const hasHeader = format !== "deflate" && format !== "brotli";
  if (hasHeader ? !beginsMember(format, bytes) : format === "deflate" && !mayBeRawDeflate(bytes)) {
    return false;
  }
  const expansion = expand(format, bytes);
  if (expansion === undefined) return false;
  const { output, consumed, finished } = expansion;
  if (hasHeader && (finished || format !== "zlib")) return true;
  if (finished && consumed < bytes.length) return false;
  // Brotli passes stored bytes through, so there only growth or a clean end is evidence.
  if (format === "brotli" && !finished && output.length <= consumed) return false;
  const isKnown = (output.length >= 12 && isText(output) && !isText(bytes)) ||
    contentOf(output) !== undefined;
  return (isKnown && (finished || output.length >= 32)) ||
    (format !== "brotli" && consumed >= CONVINCING_MESSAGE_BYTES);
}

/** Whether the first bytes of a stream inflate to something, with no error. */
function streamInflates(format: "zlib" | "deflate", bytes: Uint8Array, ended: boolean): boolean {
  const member = new Decompressor(format);
  let output: Uint8Array | undefined;
  try {
    // Even a bomb expands this much to only a megabyte.
    const read = member.write(bytes.subarray(0, CONVINCING_STREAM_BYTES), (piece) => output ??= piece);
    if (output === undefined) return false;
    if (format === "zlib") return member.finished || read >= 6;
    if (member.finished && ended && read < bytes.length && read < 64) return false;
    const isFlushed = indexOfBytes(bytes.subarray(0, read), FLUSH_MARK) > 0;
    const isLegible = output.length >= 16 && isText(output.subarray(0, 256));
    const isWhole = read === bytes.length && (member.finished || (ended && read >= MIN_UNFINISHED_BYTES));
    return isFlushed || read === CONVINCING_STREAM_BYTES ||
      (read >= 64 ? isLegible || member.finished : isLegible && isWhole);
  } catch (error) {
    if (error instanceof DataError) return false;
    throw error;
  } finally {
    member.close();
  }
}

/** One pair of bytes in a thousand passes for a zlib header, and 78 5e is text. Only 78 9c and 78 da are certain. */
function matchZlib(bytes: Uint8Array): "certain" | "likely" | undefined {
  if (!beginsMember("zlib", bytes)) return undefined;
  if (bytes.length <= 8) return "likely";
  if (!mayBeRawDeflate(bytes.subarray(2, -4))) return bytes[0] === 0x78 ? "likely" : undefined;
  return bytes[0] === 0x78 && (bytes[1] === 0x9c || bytes[1] === 0xda) ? "certain" : "likely";
}

function compressionTraits(format: CompressionFormat, hasChecksum = false): CompressionTraits {
  return {
    hasHeader: (bytes) => beginsMember(format, bytes),
    confirm: (bytes) => isCompressedAs(format, bytes),
    memberLength: (bytes) => expand(format, bytes)?.consumed,
    hasChecksum,
  };
}

/** A raw block has no header, but it must end with its message, and each copy must stay within what came before. */
function guessRawBlock(format: BlockFormat, bytes: Uint8Array): Guess | undefined {
  const block = bytes.length >= MIN_RAW_BLOCK_BYTES ? readRawBlock(format, bytes) : undefined;
  if (typeof block !== "object") return undefined;
  const { isSized, copies } = block;
  // Without a stated size it is never enough alone, since data that is full of small numbers has valid copies.
  return { stage: format, bits: isSized ? 12 + 4 * Math.min(copies, 4) : 3 + 2 * Math.min(copies, 6) };
}

/** Whether the bytes can be shown to be a raw block, by its structure or by what it holds. */
function isRawBlock(format: BlockFormat, bytes: Uint8Array): boolean {
  const bits = guessRawBlock(format, bytes)?.bits;
  if (bits === undefined) return false;
  const { size, expand } = readRawBlock(format, bytes) as RawBlock;
  return bits >= ACCEPTED_BITS || (size <= MAX_EXPANDED_BYTES && isText(expand()));
}

function blockTraits(format: BlockFormat, label: string, magics: Uint8Array[]): StageTraits {
  const hasMagic = (bytes: Uint8Array) => magics.some((magic) => startsWith(bytes, magic));
  return {
    magic: {
      firstBytes: magics.map(([first]) => first),
      match: (bytes) => hasMagic(bytes) ? "certain" : undefined,
    },
    heuristic: { input: "binary", guess: (bytes) => guessRawBlock(format, bytes) },
    wrapsStream: () => format,
    label,
    strict: true,
    compression: { confirm: (bytes) => hasMagic(bytes) || isRawBlock(format, bytes) },
  };
}

/** The traits of each format. A label names the libraries that are known for writing the format unasked. */
export const COMPRESSION_TRAITS: Record<CompressionFormat, StageTraits> = {
  gzip: {
    magic: fixedMagic(GZIP_MAGIC),
    resembles: (bytes) => GZIP_MAGIC.filter((byte, at) => bytes[at] === byte).length >= 2,
    wrapsStream: () => "gzip",
    strict: true,
    compression: compressionTraits("gzip", true),
  },
  zlib: {
    magic: { firstBytes: [...Array(256).keys()].filter(beginsZlib), match: matchZlib },
    wrapsStream: (bytes, ended) => streamInflates("zlib", bytes, ended) ? "zlib" : undefined,
    label: "zlib (deflate behind a 2-byte header, as Java's Deflater and Python's zlib.compress write it)",
    strict: true,
    compression: compressionTraits("zlib", true),
  },
  deflate: {
    heuristic: {
      input: "binary",
      guess: (bytes) =>
        mayBeWholeRawDeflate(bytes)
          ? { stage: "deflate", bits: Math.min(5 + bytes.length / 4, PROVEN_BITS) }
          : undefined,
    },
    rank: 1,
    wrapsStream: (bytes, ended) =>
      !isText(bytes.subarray(0, 256)) && mayBeRawDeflate(bytes) && streamInflates("deflate", bytes, ended)
        ? "deflate"
        : undefined,
    label: "raw deflate (no header, as .NET's DeflateStream writes it)",
    strict: true,
    compression: compressionTraits("deflate"),
  },
  brotli: { rank: 1, compression: compressionTraits("brotli") },
  zstd: {
    magic: fixedMagic(ZSTD_MAGIC),
    wrapsStream: () => "zstd",
    label: "Zstandard",
    strict: true,
    compression: compressionTraits("zstd"),
  },
  snappy: blockTraits("snappy", "Snappy", [SNAPPY_MAGIC, XERIAL_MAGIC]),
  lz4: blockTraits("lz4", "LZ4", [LZ4_MAGIC]),
};
