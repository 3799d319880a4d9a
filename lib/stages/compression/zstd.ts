/** Zstandard frames (RFC 8878). */

import { type HeaderGrammar, HeaderParser, type MemberReader } from "./member.ts";
import { type StepResult, ZlibHandle } from "../../runtime/zlib.ts";

const RLE_BLOCK = 1;

/** The decoder's tables, and its buffer for a block of input. */
const DECODER_BYTES = 224 * 1024;

/** Its buffer for output is longer than the window by two blocks. */
const WINDOW_MARGIN_BYTES = 256 * 1024;

/** The pool is not to keep a larger window alive. */
const MAX_POOLED_BYTES = 4 * 2 ** 20;

const NO_MAGIC = "it does not begin with 28 b5 2f fd";

/** Tells `onWindow` the size of the window, or Infinity if that is the size of the whole output. */
function* zstdFrame(onWindow: (size: number) => void): HeaderGrammar {
  // The runtime checks the magic number a byte at a time, so we do too.
  const first = yield 1;
  const skippable = first >> 4 === 5;
  if (first !== 0x28 && !skippable) return NO_MAGIC;
  for (const byte of skippable ? [0x2a, 0x4d, 0x18] : [0xb5, 0x2f, 0xfd]) {
    if ((yield 1) !== byte) return NO_MAGIC;
  }
  if (skippable) return void (yield (yield 4));
  const flags = yield 1;
  const singleSegment = flags >> 5 & 1;
  const window = singleSegment ? undefined : yield 1;
  onWindow(window === undefined ? Infinity : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8));
  const dictionaryIdBytes = [0, 1, 2, 4][flags & 3];
  const contentSizeBytes = [singleSegment, 2, 4, 8][flags >> 6];
  yield dictionaryIdBytes + contentSizeBytes;
  for (let last = 0; !last;) {
    const block = yield 3;
    last = block & 1;
    yield (block >> 1 & 3) === RLE_BLOCK ? 1 : block >> 3;
  }
  if (flags & 4) yield 4;
}

/**
 * Reads one frame. The runtime does not say when a frame has ended, and drops the output of a call that fails,
 * so we parse the block headers ourselves and pass it one block at a time.
 */
export class ZstdReader implements MemberReader {
  finished = false;
  readonly #handle = ZlibHandle.acquire("ZstdDecompress");
  readonly #frame = new HeaderParser(zstdFrame((size) => this.#windowBytes = size));
  #windowBytes = 0;
  #produced = 0;

  /** The part of a window that has not been written costs no memory. */
  get heldBytes(): number {
    return DECODER_BYTES + Math.min(this.#produced, this.#windowBytes + WINDOW_MARGIN_BYTES);
  }

  step(input: Uint8Array): StepResult {
    const consumed = this.#frame.read(input);
    const { output, isBorrowed, failure } = this.#handle.step(input.subarray(0, consumed), 0);
    this.#produced += output.length;
    const reason = this.#frame.failure ?? failure?.replace(/^.*: /, "").toLowerCase();
    this.finished = this.#frame.done && reason === undefined;
    return { consumed, output, isBorrowed, failure: reason };
  }

  close(): void {
    if (this.heldBytes > MAX_POOLED_BYTES) this.#handle.close();
    else this.#handle.release();
  }
}
