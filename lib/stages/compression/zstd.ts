/** Zstandard frames (RFC 8878). */

import { type Layout, LayoutWalker, type MemberReader } from "./member.ts";
import { Native, type Step } from "../../runtime/zlib.ts";

const RUN_BLOCK = 1;

const NO_MAGIC = "it does not begin with 28 b5 2f fd";

function* zstdFrame(): Layout {
  // The runtime judges the magic number a byte at a time, so we do too.
  const first = yield 1;
  const skippable = first >> 4 === 5;
  if (first !== 0x28 && !skippable) return NO_MAGIC;
  for (const byte of skippable ? [0x2a, 0x4d, 0x18] : [0xb5, 0x2f, 0xfd]) {
    if ((yield 1) !== byte) return NO_MAGIC;
  }
  if (skippable) return void (yield (yield 4));
  const flags = yield 1;
  const oneSegment = flags >> 5 & 1;
  const [window, dictionary, size] = [
    1 - oneSegment,
    [0, 1, 2, 4][flags & 3],
    [oneSegment, 2, 4, 8][flags >> 6],
  ];
  yield window + dictionary + size;
  for (let last = 0; !last;) {
    const block = yield 3;
    last = block & 1;
    yield (block >> 1 & 3) === RUN_BLOCK ? 1 : block >> 3;
  }
  if (flags & 4) yield 4;
}

/**
 * Reads one frame. The runtime does not say when a frame has ended, and drops the output of a call that fails,
 * so we follow the blocks ourselves and hand them over one at a time.
 */
export class ZstdReader implements MemberReader {
  finished = false;
  readonly #native = Native.borrow("ZstdDecompress");
  readonly #frame = new LayoutWalker(zstdFrame());

  step(input: Uint8Array): Step {
    const consumed = this.#frame.read(input);
    const { output, failure } = this.#native.step(input.subarray(0, consumed), 0);
    const reason = this.#frame.failure ?? failure?.replace(/^.*: /, "").toLowerCase();
    this.finished = this.#frame.done && reason === undefined;
    return { consumed, output, failure: reason };
  }

  close(): void {
    this.#native.recycle();
  }
}
