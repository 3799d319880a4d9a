/** Finds where a RESP value ends. It can stop where the bytes end, and go on from there when more have come. */

const CR = 0x0d;
const LF = 0x0a;
const MINUS = 0x2d;
const ATTRIBUTES = 0x7c;

/** Redis itself refuses a longer line. */
export const MAX_LINE_BYTES = 65_536;

/** What follows a type's byte: a line, a length and that many bytes, or a count of values, or of pairs. */
export const FORM = { none: 0, line: 1, blob: 2, list: 3, pairs: 4 } as const;

/** The form of each type, by its first byte. */
export const FORMS = new Uint8Array(256);
for (
  const [form, types] of [[FORM.line, "+-:_#,("], [FORM.blob, "$!="], [FORM.list, "*~>"], [
    FORM.pairs,
    "%|",
  ]] as const
) {
  for (const type of types) FORMS[type.charCodeAt(0)] = form;
}

/** Whether a byte is that of a type. */
export function isTypeByte(byte: number): boolean {
  return FORMS[byte] > FORM.none;
}

/** The count or length in `bytes[from, to)`; -1 for a null, and NaN for anything else. */
export function sizeIn(bytes: Uint8Array, from: number, to: number): number {
  if (to - from === 2 && bytes[from] === MINUS && bytes[from + 1] === 0x31) return -1;
  let size = to > from && to - from <= 10 ? 0 : NaN;
  for (let at = from; at < to && size >= 0; at++) {
    size = bytes[at] >= 0x30 && bytes[at] <= 0x39 ? size * 10 + bytes[at] - 0x30 : NaN;
  }
  return size;
}

/** The index of the LF that ends the line at `at`; -1 if the line is too long, and undefined if it is cut off. */
export function lineEnd(bytes: Uint8Array, at: number): number | undefined {
  const end = Math.min(bytes.length, at + MAX_LINE_BYTES);
  for (let i = at; i < end; i++) if (bytes[i] === LF) return i;
  return end - at === MAX_LINE_BYTES ? -1 : undefined;
}

/** The scan of one value. */
export class Scanner {
  /** How many bytes have been passed. It may be more than have come, inside a long string. */
  #length = 0;
  #valuesLeft = 1;
  /** Whether the last thing passed was a string, whose CR LF has yet to be checked. */
  #afterBlob = false;

  /** Whether the length that was given is that of the whole value, not only more than the limit. */
  get isComplete(): boolean {
    return this.#valuesLeft === 0;
  }

  /** The length of the value at `start`, or one over `maxLength`. It is 0 for no value, and undefined for too few bytes. */
  scan(bytes: Uint8Array, start: number, maxLength: number): number | undefined {
    for (;;) {
      const at = start + this.#length;
      if (this.#length > maxLength) return this.#length;
      if (this.#afterBlob) {
        if (at > bytes.length) return this.isComplete ? this.#length : undefined;
        if (bytes[at - 2] !== CR || bytes[at - 1] !== LF) return 0;
        this.#afterBlob = false;
      }
      if (this.isComplete) return this.#length;
      if (at >= bytes.length) return undefined;
      if (!isTypeByte(bytes[at])) return 0;
      const end = lineEnd(bytes, at);
      if (end === undefined) return undefined;
      if (end < 0 || bytes[end - 1] !== CR || !this.#pass(bytes, at, end - 1)) return 0;
    }
  }

  /** Passes the value or the header whose line is `bytes[at, end)`. False means that it is none. */
  #pass(bytes: Uint8Array, at: number, end: number): boolean {
    const form = FORMS[bytes[at]];
    const size = form === FORM.line ? -1 : sizeIn(bytes, at + 1, end);
    if (Number.isNaN(size)) return false;
    this.#length += end + 2 - at;
    // Attributes stand before a value, and are not one themselves.
    if (bytes[at] !== ATTRIBUTES) this.#valuesLeft--;
    if (size < 0) return true;
    if (form === FORM.blob) {
      this.#length += size + 2;
      this.#afterBlob = true;
    } else this.#valuesLeft += form === FORM.pairs ? 2 * size : size;
    return true;
  }
}
