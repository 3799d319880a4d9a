/** Reads the formats that are a series of blocks, each of which is decompressed whole: Snappy and LZ4. */

import { EMPTY } from "../../core/bytes.ts";
import { MAX_OUTPUT_BYTES, type StepResult } from "../../runtime/zlib.ts";
import type { MemberReader } from "./member.ts";

/**
 * The grammar of a member, as a generator. It yields a size to receive that many bytes, a block's output to pass that
 * on, and `may-end` where the input may stop. It returns the reason if the data is invalid.
 */
export type BlockGrammar = Generator<number | Uint8Array | "may-end", string | undefined, Uint8Array>;

/** What a raw block holds, as far as that is known without decompressing it. */
export interface BlockInfo {
  /** The size of its output. */
  size: number;
  /** How many times it repeats earlier output. */
  copies: number;
}

/** Skipped bytes are read in pieces of this size, so that they are not buffered. */
const SKIP_BYTES = 64 * 1024;

/** The part of a grammar that steps over `size` bytes. */
export function* skipBytes(size: number): Generator<number, undefined, Uint8Array> {
  for (let left = size; left > 0; left -= SKIP_BYTES) yield Math.min(left, SKIP_BYTES);
}

/** Runs a grammar over bytes that arrive in chunks of any size. It holds one block at most. */
export class BlockReader implements MemberReader {
  readonly #grammar: BlockGrammar;
  #done = false;
  #mayEnd = false;
  #needed = 0;
  /** The first `#filled` of the needed bytes, if they did not come in one chunk. */
  #buffer = EMPTY;
  #filled = 0;
  /** What is left of the latest block's output. */
  #output = EMPTY;
  /** The size of the latest block and its output, which the suspended grammar may still refer to. */
  #blockBytes = 0;
  readonly #historyBytes: number;

  /** `historyBytes` is what the grammar keeps of earlier blocks. */
  constructor(grammar: BlockGrammar, historyBytes = 0) {
    this.#historyBytes = historyBytes;
    this.#grammar = grammar;
    this.#resume(EMPTY);
  }

  get finished(): boolean {
    return this.#done && this.#output.length === 0;
  }

  get mayEnd(): boolean {
    return this.#mayEnd && this.#filled === 0 && this.#output.length === 0;
  }

  get heldBytes(): number {
    return this.#buffer.length + this.#blockBytes + this.#historyBytes;
  }

  step(input: Uint8Array): StepResult {
    const consumed = this.#output.length > 0 ? 0 : Math.min(input.length, this.#needed - this.#filled);
    const field = consumed > 0 ? this.#gather(input.subarray(0, consumed)) : undefined;
    const failure = field && this.#resume(field);
    const output = this.#output.subarray(0, MAX_OUTPUT_BYTES);
    this.#output = output.length === this.#output.length ? EMPTY : this.#output.subarray(output.length);
    return { consumed, output, failure };
  }

  close(): void {}

  /** Adds some of the needed bytes, and returns them all once they are complete. */
  #gather(bytes: Uint8Array): Uint8Array | undefined {
    if (bytes.length === this.#needed) return bytes;
    if (this.#filled === 0) this.#buffer = new Uint8Array(this.#needed);
    const buffer = this.#buffer;
    buffer.set(bytes, this.#filled);
    if ((this.#filled += bytes.length) < buffer.length) return undefined;
    [this.#buffer, this.#filled] = [EMPTY, 0];
    return buffer;
  }

  /** Runs the grammar until it needs more bytes. Returns the reason if the data is invalid. */
  #resume(field: Uint8Array): string | undefined {
    this.#mayEnd = false;
    for (let next = this.#grammar.next(field);; next = this.#grammar.next(EMPTY)) {
      if (next.done) {
        this.#done = next.value === undefined;
        return next.value;
      }
      if (next.value === "may-end") this.#mayEnd = true;
      else if (typeof next.value !== "number") {
        this.#output = next.value;
        this.#blockBytes = field.length + next.value.length;
      } else if ((this.#needed = next.value) > 0) return undefined;
    }
  }
}
