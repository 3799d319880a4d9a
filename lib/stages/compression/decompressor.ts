/** Incremental, synchronous decompression. */

import { EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { count } from "../../core/units.ts";
import { MAX_OUTPUT_BYTES, type StepResult } from "../../runtime/zlib.ts";
import { BlockReader } from "./block_reader.ts";
import { BrotliReader } from "./brotli.ts";
import type { CompressionFormat } from "./format.ts";
import { GzipReader, InflateReader } from "./inflate.ts";
import { LZ4_HISTORY_BYTES, lz4Frame } from "./lz4/frame.ts";
import { beginsZlib } from "./magic.ts";
import type { MemberReader } from "./member.ts";
import { snappyStream } from "./snappy/framing.ts";
import { ZstdReader } from "./zstd.ts";

const READERS: Record<CompressionFormat, (firstByte: number) => MemberReader> = {
  gzip: () => new GzipReader(),
  zlib: () => new InflateReader(true),
  deflate: (firstByte) => new InflateReader(beginsZlib(firstByte)),
  brotli: () => new BrotliReader(),
  zstd: () => new ZstdReader(),
  snappy: (firstByte) => new BlockReader(snappyStream(firstByte)),
  lz4: () => new BlockReader(lz4Frame(), LZ4_HISTORY_BYTES),
};

/** The empty stored block with which a deflate compressor marks a flush. */
const FLUSH_MARK = 0x0000ffff;

/** The output or failure that follows `step` without more input, if there is any. */
function pendingAfter({ output, failure }: StepResult, reader: MemberReader): StepResult | undefined {
  if (failure !== undefined) return { consumed: 0, output: EMPTY, failure };
  if (reader.finished || output.length < MAX_OUTPUT_BYTES) return undefined;
  // A full chunk may or may not be the last, and only another step tells which.
  const next = reader.step(EMPTY);
  if (next.output.length === 0 && next.failure === undefined) return undefined;
  return { ...next, output: next.output.slice(), isBorrowed: false };
}

/**
 * Decompresses one member: one compressed stream, from its header to its trailer. Each member needs a new instance.
 * Native memory is freed when the member finishes or fails, and by `end` and `close`.
 */
export class Decompressor {
  /** Whether the member has ended. */
  finished = false;
  /** Bytes of input read so far. After a failure, the last of them is where the damage was detected. */
  consumed = 0;
  /** Bytes of output so far. */
  produced = 0;

  readonly #format: CompressionFormat;
  #reader: MemberReader | undefined;
  #closed = false;
  /** The step that the next `write` begins with, after an early stop. It consumes no input. */
  #pending: StepResult | undefined;
  /** The last four bytes read, as a big-endian number. */
  #lastBytes = -1;

  constructor(format: CompressionFormat) {
    this.#format = format;
  }

  /**
   * Whether `write` must be called again although no input is left, because `emit` stopped it early. What is pending is
   * output, or the error that follows the last of the output.
   */
  get hasPendingOutput(): boolean {
    return this.#pending !== undefined;
  }

  /** About how much memory it keeps between writes. */
  get heldBytes(): number {
    return this.#reader?.heldBytes ?? 0;
  }

  /**
   * Passes `emit` all the output that the input allows, in chunks of at most 256 KiB that it may keep. Returns how
   * many bytes were read, which is all of them unless the member has finished or `emit` has returned `false`.
   *
   * If `emit` returns `false`, `write` returns after that chunk. To resume, call it with the unread input, which
   * may be empty. If `emit` throws, the decompressor is closed.
   *
   * Throws a DataError for damaged data, after emitting the output that precedes the damage.
   */
  write(input: Uint8Array, emit: (chunk: Uint8Array) => unknown): number {
    return this.writeWithoutCopying(input, (chunk, isBorrowed) => emit(isBorrowed ? chunk.slice() : chunk));
  }

  /** Like {@linkcode Decompressor.write}, but a chunk that `isBorrowed` is valid only until `emit` returns. */
  writeWithoutCopying(input: Uint8Array, emit: (chunk: Uint8Array, isBorrowed: boolean) => unknown): number {
    if (this.#closed || (input.length === 0 && !this.hasPendingOutput)) return 0;
    const reader = this.#reader ??= READERS[this.#format](input[0]);
    let read = 0;
    try {
      for (let more = true; more;) {
        const step = this.#pending ?? reader.step(read === 0 ? input : input.subarray(read));
        const { consumed, output, isBorrowed = false, failure } = step;
        this.#pending = undefined;
        read += consumed;
        this.consumed += consumed;
        this.produced += output.length;
        if (output.length > 0 && emit(output, isBorrowed) === false) {
          // Unread input brings the caller back anyway, and then the chunks are the same as without a stop.
          if (read === input.length || failure !== undefined) this.#pending = pendingAfter(step, reader);
          break;
        }
        if (failure !== undefined) throw this.#invalidDataError(failure);
        more = !reader.finished && (read < input.length || output.length === MAX_OUTPUT_BYTES);
      }
    } catch (error) {
      this.close();
      throw error;
    }
    for (let at = Math.max(read - 4, 0); at < read; at++) this.#lastBytes = this.#lastBytes << 8 | input[at];
    if ((this.finished = reader.finished && !this.hasPendingOutput)) this.close();
    return read;
  }

  /**
   * Ends the input. Returns the `truncated` error if the member had begun and is unfinished. Pending output is
   * dropped and counts as missing, so drain it first.
   */
  end(): DataError | undefined {
    const isWhole = this.#reader === undefined || (this.#reader.mayEnd && !this.hasPendingOutput);
    this.close();
    if (isWhole) return undefined;
    const message = `The ${this.#format} data stops before its end: ` +
      `${count(this.consumed, "byte")} gave ${count(this.produced, "byte")}`;
    return new DataError("truncated", message, { hint: this.#truncationHint() });
  }

  /** Abandons the member and frees its memory. */
  close(): void {
    this.#reader?.close();
    this.#reader = undefined;
    this.#pending = undefined;
    this.#closed = true;
  }

  #invalidDataError(reason: string): DataError {
    const where = this.produced === 0
      ? ""
      : ` after ${count(this.consumed, "byte")}, which gave ${this.produced}`;
    return new DataError("invalid", `Not valid ${this.#format} data${where}: ${reason}`);
  }

  #truncationHint(): string | undefined {
    if (this.#lastBytes === FLUSH_MARK) {
      return "The sender flushed its compressor but never closed it: the data ends at a flush, so nothing " +
        "before that is lost.";
    }
    // Without a magic number, a few bytes of anything look like the start of compressed data.
    if (
      this.produced === 0 && (this.#format === "deflate" || this.#format === "brotli" || this.consumed < 2)
    ) {
      return undefined;
    }
    return "The data is sound as far as it goes, so the sender probably never closed its compressor, which " +
      "still held the rest; otherwise the end was cut off on the way.";
  }
}
