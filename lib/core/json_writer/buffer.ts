/**
 * The files here write small JSON straight into the output's bytes, which takes half the time of `JSON.stringify` and
 * encoding. The result is the same. Each function returns the offset after what it wrote. For text beyond ASCII, or if the
 * buffer is full, it returns {@linkcode NOT_WRITTEN}, which the other functions pass on. The caller then uses `JSON.stringify`.
 */

import { EMPTY, viewOf } from "../bytes.ts";

/** An offset beyond every buffer, so that nothing is written there, and small enough for V8 to keep unboxed. */
export const NOT_WRITTEN = 2 ** 29;

/** The free space that a caller should ask its output for, in bytes. */
export const RESERVE_BYTES = 16 * 1024;

const SCRATCH_WORD = viewOf(new Uint8Array(8));

/** Text that is known to be plain ASCII. */
export function putAscii(buffer: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) buffer[at++] = text.charCodeAt(i);
  return at;
}

/** The latest buffer, and the view through which several bytes are written at once. */
const target = { buffer: EMPTY as Uint8Array, view: viewOf(EMPTY) };

/** This is apart from {@linkcode viewWith}, so that V8 finds that small enough to inline everywhere. */
function setTarget(buffer: Uint8Array): void {
  target.buffer = buffer;
  target.view = viewOf(buffer);
}

/** A view of the buffer, if at least `room` bytes of it lie after `at`. */
export function viewWith(room: number, buffer: Uint8Array, at: number): DataView | undefined {
  if (buffer !== target.buffer) setTarget(buffer);
  return at + room <= buffer.length ? target.view : undefined;
}

/**
 * ASCII text that is written often. It is kept as doubles, to be copied eight bytes at a time. That is safe because no
 * eight bytes of ASCII make a NaN, whose bits the runtime may change.
 */
export class AsciiLiteral {
  readonly #words: number[] = [];
  readonly #length: number;

  /** Undefined unless the text is printable ASCII. */
  static of(text: string): AsciiLiteral | undefined {
    return /^[ -~]*$/.test(text) ? new AsciiLiteral(text) : undefined;
  }

  constructor(text: string) {
    this.#length = text.length;
    for (let i = 0; i < text.length; i += 8) {
      for (let byte = 0; byte < 8; byte++) SCRATCH_WORD.setUint8(byte, text.charCodeAt(i + byte));
      this.#words.push(SCRATCH_WORD.getFloat64(0, true));
    }
  }

  put(buffer: Uint8Array, at: number): number {
    const words = this.#words;
    const view = viewWith(this.#length + 8, buffer, at);
    if (view === undefined) return NOT_WRITTEN;
    for (let i = 0; i < words.length; i++) view.setFloat64(at + 8 * i, words[i], true);
    return at + this.#length;
  }

  /** Code that does what `put` does, given `buffer`, its `view` and `at`. It contains only numbers. */
  get code(): string {
    const stores = this.#words.map((word, i) => `view.setFloat64(at + ${8 * i}, ${word}, true);`).join(" ");
    return `if (at + ${
      this.#length + 8
    } > buffer.length) return ${NOT_WRITTEN}; ${stores} at += ${this.#length};`;
  }
}
