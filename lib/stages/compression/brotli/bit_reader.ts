/** Reads bits, least significant first, from input that arrives in chunks of any size. */

import { EMPTY } from "../../../core/bytes.ts";

/** What `take` and `takeSymbol` return when they need more input. They have then consumed no bits. */
export const NEED_INPUT = -1;

/** A part of the decoder, which yields when it runs out of input or of output space. */
export type Resumable<T = void> = Generator<"need-input" | "output-full", T, void>;

/** The data breaks a rule of the format. */
export class BrotliError extends Error {}

/** The lookup side of a prefix code. */
export interface SymbolTable {
  /** The symbol whose code these bits begin with, times 16, plus the length of that code. */
  lookUp(bits: number): number;
}

export class BitReader {
  input: Uint8Array = EMPTY;
  /** How many bytes of `input` have been read. */
  at = 0;
  /** About how much memory the prefix codes of the latest meta-block take, as far as they have been read. */
  codeBytes = 0;
  #buffer = 0;
  #bitCount = 0;

  /** Reads a number of up to 24 bits. */
  take(width: number): number {
    if (this.#bitCount < width && this.#fill() < width) return NEED_INPUT;
    const value = this.#buffer & (1 << width) - 1;
    this.#drop(width);
    return value;
  }

  takeSymbol(code: SymbolTable): number {
    if (this.#bitCount < 15) this.#fill();
    const entry = code.lookUp(this.#buffer);
    if ((entry & 15) > this.#bitCount) return NEED_INPUT;
    this.#drop(entry & 15);
    return entry >> 4;
  }

  /** Like `take`, but yields until there is enough input. A generator is too slow for the inner loops. */
  *read(width: number): Resumable<number> {
    let value;
    while ((value = this.take(width)) === NEED_INPUT) yield "need-input";
    return value;
  }

  *readSymbol(code: SymbolTable): Resumable<number> {
    let symbol;
    while ((symbol = this.takeSymbol(code)) === NEED_INPUT) yield "need-input";
    return symbol;
  }

  /** Skips to the next byte boundary, after which `input` may be read directly. */
  align(): void {
    if (this.take(this.#bitCount & 7) !== 0) throw new BrotliError("bits of padding are not zero");
    this.unreadBuffered();
  }

  /**
   * Returns whole buffered bytes to `input`. Do not call this while waiting for input: every buffered bit is then
   * needed, and may come from an earlier chunk.
   */
  unreadBuffered(): void {
    this.at -= this.#bitCount >> 3;
    this.#bitCount &= 7;
    this.#buffer &= (1 << this.#bitCount) - 1;
  }

  #fill(): number {
    for (const { input } = this; this.#bitCount < 24 && this.at < input.length; this.#bitCount += 8) {
      this.#buffer |= input[this.at++] << this.#bitCount;
    }
    return this.#bitCount;
  }

  #drop(width: number): void {
    this.#buffer >>= width;
    this.#bitCount -= width;
  }
}
