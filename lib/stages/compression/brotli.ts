/**
 * Brotli (RFC 7932), and its extension for large windows. The runtime's decoder cannot be given a peer's bytes: at an
 * impossible distance it leaks up to megabytes, and says so on our standard output.
 */

import { EMPTY } from "../../core/bytes.ts";
import { Bits, Damage, type Paused } from "./brotli/bits.ts";
import { readCodes } from "./brotli/codes.ts";
import { runCommands } from "./brotli/commands.ts";
import { History } from "./brotli/history.ts";
import type { MemberReader } from "./member.ts";
import type { Step } from "../../runtime/zlib.ts";

/** The window's size as a power of two, and whether the stream uses the extension. */
function* readWindow(bits: Bits): Paused<{ power: number; isLarge?: boolean }> {
  if ((yield* bits.read(1)) === 0) return { power: 16 };
  const above = yield* bits.read(3);
  if (above > 0) return { power: 17 + above };
  const below = yield* bits.read(3);
  if (below !== 1) return { power: below === 0 ? 17 : 8 + below };
  const power = (yield* bits.read(1)) === 0 ? yield* bits.read(6) : 0;
  if (power < 10 || power > 30) throw new Damage("its window has no valid size");
  return { power, isLarge: true };
}

/** A size in `count` digits of `width` bits, of which only the first `least` may be leading zeros. */
function* readSize(bits: Bits, count: number, width: number, least: number): Paused<number> {
  const value = yield* bits.read(count * width);
  if (count > least && value >> (count - 1) * width === 0) throw new Damage("a length has a leading zero");
  return count && value + 1;
}

/** Reads whole bytes, into the history or else into nothing. */
function* passBytes(bits: Bits, size: number, history?: History): Paused {
  bits.align();
  for (let left = size; left > 0;) {
    const bytes = bits.input.subarray(bits.at, bits.at + left);
    const count = history?.add(bytes) ?? bytes.length;
    bits.at += count;
    if ((left -= count) > 0) yield history?.room === 0 ? "full" : "starved";
  }
}

function* readStream(bits: Bits, history: History): Paused {
  const { power, isLarge = false } = yield* readWindow(bits);
  history.window = (1 << power) - 16;
  const recent = [4, 11, 15, 16];
  for (let isLast = 0; !isLast;) {
    if ((isLast = yield* bits.read(1)) && (yield* bits.read(1))) break;
    const nibbles = 4 + (yield* bits.read(2));
    const isMetadata = nibbles === 7;
    if (isMetadata) {
      if (yield* bits.read(1)) throw new Damage("a reserved bit is set");
      yield* passBytes(bits, yield* readSize(bits, yield* bits.read(2), 8, 1));
      continue;
    }
    const size = yield* readSize(bits, nibbles, 4, 4);
    const isStored = !isLast && (yield* bits.read(1));
    const codes = isStored ? undefined : yield* readCodes(bits, isLarge);
    history.expect(size);
    yield* codes ? runCommands(bits, history, codes, recent, size) : passBytes(bits, size, history);
  }
  bits.align();
}

/** Reads one brotli stream. */
export class BrotliReader implements MemberReader {
  finished = false;
  readonly #bits = new Bits();
  readonly #history = new History();
  readonly #work = readStream(this.#bits, this.#history);

  step(input: Uint8Array): Step {
    const bits = this.#bits;
    [bits.input, bits.at] = [input, 0];
    let failure: string | undefined;
    try {
      const { done = false, value: reason } = this.#work.next();
      this.finished = done;
      if (reason === "full") bits.giveBack();
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      failure = error.message;
      bits.giveBack();
    }
    bits.input = EMPTY;
    return { consumed: bits.at, output: this.#history.take(), failure };
  }

  close(): void {}
}
