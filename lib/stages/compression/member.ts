/** What the readers of the compression formats share. */

import type { Step } from "../../runtime/zlib.ts";

/** Reads one member: a whole compressed stream, from its header to its trailer. */
export interface MemberReader {
  /** Whether the member's last byte has been read. */
  readonly finished: boolean;
  /** Reads some of the input, and nothing past the member's end. */
  step(input: Uint8Array): Step;
  close(): void;
}

/**
 * The layout of a header, as a generator. It yields the size of each field and is given its value (the first
 * four bytes, little-endian). It returns what is wrong, if anything is.
 */
export type Layout = Generator<number, string | undefined, number>;

/** Follows a layout through bytes that arrive in any pieces, without holding them. */
export class LayoutWalker {
  done = false;
  failure: string | undefined;
  readonly #layout: Layout;
  #size = 0;
  #seen = 0;
  #value = 0;

  constructor(layout: Layout) {
    this.#layout = layout;
    this.#nextField();
  }

  /** Reads up to the end of the current field, and says how many bytes that took. */
  read(input: Uint8Array, at = 0): number {
    const length = Math.min(input.length - at, this.#size - this.#seen);
    for (let i = 0; i < length && this.#seen + i < 4; i++) {
      this.#value += input[at + i] * 256 ** (this.#seen + i);
    }
    this.#seen += length;
    if (this.#seen === this.#size) this.#nextField();
    return length;
  }

  #nextField(): void {
    let next = this.#layout.next(this.#value);
    while (next.value === 0) next = this.#layout.next(0);
    this.#seen = this.#value = 0;
    if (next.done) [this.done, this.failure] = [true, next.value];
    else this.#size = next.value;
  }
}
