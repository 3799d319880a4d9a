/** What the readers of the compression formats share. */

import type { StepResult } from "../../runtime/zlib.ts";

/** Reads one member: a whole compressed stream, from its header to its trailer. */
export interface MemberReader {
  /** Whether the member's last byte has been read. */
  readonly finished: boolean;
  /** For a format that has no end mark: whether the input may stop here. */
  readonly mayEnd?: boolean;
  /** About how much memory it keeps between steps, which is mostly its window. */
  readonly heldBytes: number;
  /** Reads some of the input, and nothing past the member's end. */
  step(input: Uint8Array): StepResult;
  close(): void;
}

/**
 * The grammar of a header or trailer, as a generator. It yields the size of each field and receives the field's
 * value (its first four bytes, little-endian). It returns the reason if the data is invalid.
 */
export type HeaderGrammar = Generator<number, string | undefined, number>;

/** Runs a grammar over bytes that arrive in chunks of any size, without buffering them. */
export class HeaderParser {
  done = false;
  failure: string | undefined;
  readonly #grammar: HeaderGrammar;
  #fieldSize = 0;
  #fieldBytesRead = 0;
  #value = 0;

  constructor(grammar: HeaderGrammar) {
    this.#grammar = grammar;
    this.#nextField();
  }

  /** Reads up to the end of the current field, and returns the number of bytes read. */
  read(input: Uint8Array, at = 0): number {
    const length = Math.min(input.length - at, this.#fieldSize - this.#fieldBytesRead);
    for (let i = 0; i < length && this.#fieldBytesRead + i < 4; i++) {
      this.#value += input[at + i] * 256 ** (this.#fieldBytesRead + i);
    }
    this.#fieldBytesRead += length;
    if (this.#fieldBytesRead === this.#fieldSize) this.#nextField();
    return length;
  }

  #nextField(): void {
    let next = this.#grammar.next(this.#value);
    while (next.value === 0) next = this.#grammar.next(0);
    this.#fieldBytesRead = this.#value = 0;
    if (next.done) [this.done, this.failure] = [true, next.value];
    else this.#fieldSize = next.value;
  }
}
