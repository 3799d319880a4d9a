/** Base64 (RFC 4648) in both alphabets, padded or not, wrapped or not. */

import type { NotationReader } from "./notation.ts";
import { NotationError, type Scanner } from "./scanner.ts";

const DIGITS = /[\w+/-]+/y;
/** White space, quotes, the NUL that ends a C string, and the escapes of a string copied from JSON. */
// deno-lint-ignore no-control-regex
const IGNORED = /[^\S\n]+|[\n"'\x00\x1a]|\\[rn]|\\(?=\/)/y;
const PADDING = /=/y;
const UNFINISHED_ESCAPE = /\\$/y;

/** A PEM boundary, or the start of a data URL. */
const WRAPPING = /^(?:-----(?:BEGIN|END) [^-]*-----|"?data:[^,]*;base64,)/;
const MAYBE_WRAPPING = /-----|"?data:|(?:-{1,4}|"|"?(?:d|da|dat|data))$/y;

/** Reads base64. Padding ends one encoded value, and another may follow. */
export class Base64Reader implements NotationReader {
  #digits = "";

  constructor(readonly emit: (bytes: Uint8Array) => void) {}

  step(text: Scanner): boolean {
    if (text.atLineStart && text.matches(MAYBE_WRAPPING)) {
      const line = text.peekLine();
      if (line === undefined) return false;
      const wrapping = WRAPPING.exec(line)?.[0];
      if (wrapping !== undefined) {
        this.flush(true);
        text.at += wrapping.length;
        return true;
      }
    }
    const digits = text.take(DIGITS);
    if (digits !== undefined) this.#digits += digits;
    else if (text.matches(PADDING)) {
      this.flush(true);
      text.at++;
    } else if (text.needsMore(UNFINISHED_ESCAPE)) return false;
    else if (text.take(IGNORED) === undefined) {
      this.flush(false);
      this.#digits = "";
      throw text.unexpected();
    }
    return true;
  }

  flush(ended: boolean): void {
    const digits = this.#digits;
    const remainder = digits.length % 4;
    const ready = ended && remainder > 1 ? digits.length : digits.length - remainder;
    this.#digits = ended ? "" : digits.slice(ready);
    if (ready > 0) {
      this.emit(Uint8Array.fromBase64(digits.slice(0, ready).replaceAll("-", "+").replaceAll("_", "/")));
    }
    if (ended && remainder === 1) {
      throw new NotationError("it ends one character into a group of four, so some are missing");
    }
  }
}
