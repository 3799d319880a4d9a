/** Reads bits, lowest first, from input that arrives in any pieces. */

import { EMPTY } from "../../../core/bytes.ts";
import type { PrefixCode } from "./prefix_code.ts";

/** What a read gives when it needs more input. It has then taken nothing. */
export const STARVED = -1;

/** Work that stops when it has run out of input, or of room for its output. */
export type Paused<T = void> = Generator<"starved" | "full", T, void>;

/** The data breaks a rule of the format. */
export class Damage extends Error {}

export class Bits {
  input: Uint8Array = EMPTY;
  /** How much of the input has been taken. */
  at = 0;
  #held = 0;
  #count = 0;

  /** A number of up to 24 bits. */
  take(width: number): number {
    if (this.#count < width && this.#fill() < width) return STARVED;
    const value = this.#held & (1 << width) - 1;
    this.#drop(width);
    return value;
  }

  takeSymbol(code: PrefixCode): number {
    if (this.#count < 15) this.#fill();
    const entry = code.lookUp(this.#held);
    if ((entry & 15) > this.#count) return STARVED;
    this.#drop(entry & 15);
    return entry >> 4;
  }

  /** Like `take`, but it waits. That is too slow for the inner loops. */
  *read(width: number): Paused<number> {
    let value;
    while ((value = this.take(width)) === STARVED) yield "starved";
    return value;
  }

  *readSymbol(code: PrefixCode): Paused<number> {
    let symbol;
    while ((symbol = this.takeSymbol(code)) === STARVED) yield "starved";
    return symbol;
  }

  /** Goes on to a whole byte, from which `input` may be read directly. */
  align(): void {
    if (this.take(this.#count & 7) !== 0) throw new Damage("bits of padding are not zero");
    this.giveBack();
  }

  /** Returns the whole bytes that were read ahead to the input. Not while starved: all is needed then. */
  giveBack(): void {
    this.at -= this.#count >> 3;
    this.#count &= 7;
    this.#held &= (1 << this.#count) - 1;
  }

  #fill(): number {
    for (const { input } = this; this.#count < 24 && this.at < input.length; this.#count += 8) {
      this.#held |= input[this.at++] << this.#count;
    }
    return this.#count;
  }

  #drop(width: number): void {
    this.#held >>= width;
    this.#count -= width;
  }
}
