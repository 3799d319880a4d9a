/** Bytes as a list of numbers, the way that languages print an array. */

import type { NotationReader } from "./notation.ts";
import { NotationError, type Scanner } from "./scanner.ts";

const NUMBER = /-?(?:0x[\da-f]{1,8}|\d{1,10})/iy;
/** A name before the list, with an optional length: `new`, `byte[4]`, `Uint8Array(4)`. */
const NAME = /[a-z_][\w.]{0,63}(?:\(\d{1,10}\)(?= ?\[)|\[\d{0,10}\](?= ?[={]))?/iy;
// deno-lint-ignore no-control-regex
const SEPARATORS = /[\s,;:=|()[\]{}<>"'\x00\x1a]+/y;
const DASH = /-/y;
const UNFINISHED = /-?[\w.]*$|[a-z_][\w.]*[[(]\d*(?:[\])] ?)?$/iy;

/** Reads numbers from -128 to 255. */
export class ByteListReader implements NotationReader {
  #bytes: number[] = [];
  #afterNumber = false;
  #seenName = false;
  #seenNumber = false;

  constructor(readonly emit: (bytes: Uint8Array) => void) {}

  step(text: Scanner): boolean {
    // Straight after a number, a dash is a separator and not a sign.
    if (text.take(SEPARATORS) ?? (this.#afterNumber && text.take(DASH))) {
      this.#afterNumber = false;
      return true;
    }
    if (text.needsMore(UNFINISHED)) return false;
    if (!this.#seenNumber && text.take(NAME)) return this.#seenName = true;
    const start = text.at;
    const number = this.#afterNumber ? undefined : text.take(NUMBER);
    this.#afterNumber = false;
    if (number === undefined) throw text.unexpected();
    const value = number[0] === "-" ? -Number(number.slice(1)) : Number(number);
    if (value < -128 || value > 255) {
      text.at = start;
      throw new NotationError(`${number} is not a byte, which is from -128 to 255`);
    }
    this.#bytes.push(value);
    return this.#seenNumber = this.#afterNumber = true;
  }

  flush(ended: boolean): void {
    if (this.#bytes.length > 0) this.emit(Uint8Array.from(this.#bytes.splice(0)));
    if (!ended || this.#seenNumber || !this.#seenName) return;
    this.#seenName = false;
    throw new NotationError("there are words, but no numbers");
  }
}
