/**
 * A brotli decoder (RFC 7932), with the large-window extension.
 *
 * The runtime's decoder cannot be given a peer's bytes: at an invalid distance it leaks up to megabytes, and prints
 * that to our standard output. The streaming decoders on npm (brotli-dec-wasm, brotli-wasm, brotli-compress) report
 * damage without its position or the output before it, and commit a whole 16 MiB window for a stream of 9 bytes.
 */

import { EMPTY } from "../../core/bytes.ts";
import { BitReader, BrotliError, type Resumable } from "./brotli/bit_reader.ts";
import { readCodes } from "./brotli/codes.ts";
import { runCommands } from "./brotli/commands.ts";
import { SlidingWindow } from "./brotli/window.ts";
import type { MemberReader } from "./member.ts";
import type { StepResult } from "../../runtime/zlib.ts";

/** Reads WBITS, the base-2 logarithm of the window size, and whether the stream uses the large-window extension. */
function* readWindow(bits: BitReader): Resumable<{ windowBits: number; isLarge?: boolean }> {
  if ((yield* bits.read(1)) === 0) return { windowBits: 16 };
  const above = yield* bits.read(3);
  if (above > 0) return { windowBits: 17 + above };
  const below = yield* bits.read(3);
  if (below !== 1) return { windowBits: below === 0 ? 17 : 8 + below };
  const windowBits = (yield* bits.read(1)) === 0 ? yield* bits.read(6) : 0;
  if (windowBits < 10 || windowBits > 30) throw new BrotliError("its window has no valid size");
  return { windowBits, isLarge: true };
}

/** Reads a size in `count` digits of `width` bits. With more than `minCount` digits, the highest must not be zero. */
function* readSize(bits: BitReader, count: number, width: number, minCount: number): Resumable<number> {
  const value = yield* bits.read(count * width);
  if (count > minCount && value >> (count - 1) * width === 0) {
    throw new BrotliError("a length has a leading zero");
  }
  return count && value + 1;
}

/** Copies an uncompressed meta-block to the window or, without a window, skips metadata. */
function* readRawBytes(bits: BitReader, size: number, window?: SlidingWindow): Resumable {
  bits.align();
  for (let left = size; left > 0;) {
    const bytes = bits.input.subarray(bits.at, bits.at + left);
    const count = window?.add(bytes) ?? bytes.length;
    bits.at += count;
    if ((left -= count) > 0) yield window?.room === 0 ? "output-full" : "need-input";
  }
}

function* readStream(bits: BitReader, window: SlidingWindow): Resumable {
  const { windowBits, isLarge = false } = yield* readWindow(bits);
  window.maxDistance = (1 << windowBits) - 16;
  const recentDistances = [4, 11, 15, 16];
  for (let isLast = 0; !isLast;) {
    if ((isLast = yield* bits.read(1)) && (yield* bits.read(1))) break;
    const nibbles = 4 + (yield* bits.read(2));
    const isMetadata = nibbles === 7;
    if (isMetadata) {
      if (yield* bits.read(1)) throw new BrotliError("a reserved bit is set");
      yield* readRawBytes(bits, yield* readSize(bits, yield* bits.read(2), 8, 1));
      continue;
    }
    const size = yield* readSize(bits, nibbles, 4, 4);
    const isUncompressed = !isLast && (yield* bits.read(1));
    const codes = isUncompressed ? undefined : yield* readCodes(bits, isLarge);
    window.reserve(size);
    yield* codes ? runCommands(bits, window, codes, recentDistances, size) : readRawBytes(bits, size, window);
  }
  bits.align();
}

/** Reads one brotli stream. */
export class BrotliReader implements MemberReader {
  finished = false;
  readonly #bits = new BitReader();
  readonly #window = new SlidingWindow();
  readonly #decoder = readStream(this.#bits, this.#window);

  get heldBytes(): number {
    return this.#window.capacity + this.#bits.codeBytes;
  }

  step(input: Uint8Array): StepResult {
    const bits = this.#bits;
    [bits.input, bits.at] = [input, 0];
    let failure: string | undefined;
    try {
      const { done = false, value: reason } = this.#decoder.next();
      this.finished = done;
      if (reason === "output-full") bits.unreadBuffered();
    } catch (error) {
      if (!(error instanceof BrotliError)) throw error;
      failure = error.message;
      bits.unreadBuffered();
    }
    bits.input = EMPTY;
    return { consumed: bits.at, output: this.#window.take(), isBorrowed: true, failure };
  }

  close(): void {}
}
