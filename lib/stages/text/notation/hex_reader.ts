/** Hex as people paste it: digits among any usual separators, source code, and dumps. */

import type { Limits } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import { HexDump } from "./hex_dump.ts";
import {
  COUNT,
  CUT_SHORT,
  leadingText,
  PLAIN_HEX_START,
  startsWithWord,
  UNFINISHED_TEXT,
  WRAPPER,
} from "./hex_context.ts";
import type { NotationReader } from "./notation.ts";
import { NotationError, type Scanner } from "./scanner.ts";

const PAIRS = /(?:[\da-f]{2}){1,4096}/iy;
const DIGIT = /[\da-f]/iy;
const PREFIX = /0x/iy;
const ESCAPE = /\\x[\da-f]{2}/iy;
const LINE_END = /\r*\n/y;
/** Includes Java's `(byte)` cast, and a no-break space in UTF-8. */
// deno-lint-ignore no-control-regex
const SEPARATOR = /[\s,;:.|_+%$()[\]{}<>"'\x00\x1a-]|byte\)|\xc2\xa0/y;
/** As in `0Dh`. */
const SUFFIX = /h/iy;
const COMMENT = /\/\/|#|\/\*/y;
const BYTES_LITERAL = /b["']/y;
const UNFINISHED = /(?:[\da-f/\xc2]|\r+|\\(?:x[\da-f]?)?)$/iy;

const LITERAL_PART = /\\x[\da-f]{2}|\\[nrt\\'"]|[ -[\]-~]/iy;
const ESCAPED: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

type Token = "digits" | "prefix" | "escape" | "separator";

/** Reads hex. A lone digit is a byte, as `%x` prints one. */
export class HexReader implements NotationReader {
  readonly #dump: HexDump;
  /** Digits to emit. A line may break in the middle of a byte, so their number may be odd. */
  #digits = "";
  /** The kind of token just before the read position. */
  #previous: Token = "separator";
  /** Inside a comment, the text that ends it. */
  #commentEnd: string | undefined;
  /** Inside a Python bytes literal, the quote that ends it. */
  #quote: string | undefined;
  #lineDigits = 0;
  #lineHasParentheses = false;

  constructor(readonly emit: (bytes: Uint8Array) => void, limits: Limits) {
    this.#dump = new HexDump(emit, limits);
  }

  step(text: Scanner): boolean {
    if (this.#commentEnd !== undefined) return this.#skipComment(text, this.#commentEnd);
    if (this.#quote !== undefined) return this.#readLiteral(text);
    if (text.atLineStart && (this.#dump.begun || !text.matches(PLAIN_HEX_START))) {
      const line = text.peekLine();
      if (line === undefined) return false;
      this.flush(false);
      const handled = this.#dump.readLine(line) ? line : leadingText(line);
      if (handled) return Boolean(text.at += handled.length);
      if (startsWithWord(line)) throw this.#resetAfter(new NotationError("a word stands before the digits"));
    }
    if (text.needsMore(UNFINISHED) || text.needsMore(UNFINISHED_TEXT)) return false;
    return this.#skipText(text) || this.#readToken(text);
  }

  flush(ended: boolean): void {
    const digits = this.#digits;
    const ready = digits.length & ~1;
    this.#digits = ended ? "" : digits.slice(ready);
    if (ready > 0) this.emit(Uint8Array.fromHex(digits.slice(0, ready)));
    if (!ended) return;
    this.#dump.end();
    if (ready < digits.length) throw new NotationError("the number of digits is odd");
  }

  /** Steps over text among the digits that is known to stand for no bytes. */
  #skipText(text: Scanner): boolean {
    if (text.matches(CUT_SHORT)) {
      throw this.#resetAfter(new NotationError("the rest of the bytes was left out"));
    }
    if (this.#digits.length % 2 === 1) return false;
    return (text.take(WRAPPER) !== undefined || this.#skipCount(text)) && this.#setPrevious("separator");
  }

  /** A number in parentheses after bare digits counts their bytes, unless other bytes stand in parentheses too. */
  #skipCount(text: Scanner): boolean {
    const start = text.at;
    const bytes = this.#lineDigits / 2;
    const written = bytes > 0 && !this.#lineHasParentheses ? text.take(COUNT) : undefined;
    if (written === undefined) return false;
    const stated = parseInt(written.slice(1));
    if (stated === bytes) return true;
    text.at = start;
    throw this.#resetAfter(
      new NotationError(`this counts ${count(stated, "byte")}, but the line has ${bytes}`),
    );
  }

  #readToken(text: Scanner): true {
    if (text.take(LINE_END)) {
      this.#beginLine();
      return this.#setPrevious("separator");
    }
    this.#lineHasParentheses ||= text.text[text.at] === "(";
    const separated = this.#previous === "separator" && this.#digits.length % 2 === 0;
    if (separated && text.take(PREFIX)) return this.#setPrevious("prefix");
    if (separated && text.matches(BYTES_LITERAL)) {
      this.#quote = text.take(BYTES_LITERAL)![1];
      return true;
    }
    if (this.#previous !== "escape" && !text.matches(SEPARATOR)) {
      const digits = text.take(PAIRS) ?? text.take(DIGIT);
      if (digits !== undefined) {
        const lone = digits.length === 1 && (separated || this.#previous === "prefix");
        this.#addDigits(lone ? `0${digits}` : digits);
        return this.#setPrevious("digits");
      }
    }
    if (this.#digits.length % 2 === 1) {
      throw this.#resetAfter(new NotationError("the number of digits before this is odd"));
    }
    const escape = text.take(ESCAPE);
    if (escape !== undefined) {
      this.#addDigits(escape.slice(2));
      return this.#setPrevious("escape");
    }
    const comment = text.take(COMMENT);
    if (comment !== undefined) this.#commentEnd = comment === "/*" ? "*/" : "\n";
    else if (!text.take(SEPARATOR) && !(this.#previous === "digits" && text.take(SUFFIX))) {
      throw this.#resetAfter(text.unexpected());
    }
    return this.#setPrevious("separator");
  }

  #addDigits(digits: string): void {
    this.#digits += digits;
    this.#lineDigits += digits.length;
  }

  #beginLine(): void {
    [this.#lineDigits, this.#lineHasParentheses] = [0, false];
  }

  #setPrevious(token: Token): true {
    this.#previous = token;
    return true;
  }

  #skipComment(text: Scanner, end: string): boolean {
    const found = text.text.indexOf(end, text.at);
    if (found >= 0) this.#commentEnd = undefined;
    if (end === "\n") this.#beginLine();
    const undecided = text.ended ? 0 : end.length - 1;
    text.at = found >= 0 ? found + end.length : Math.max(text.text.length - undecided, text.at);
    return found >= 0;
  }

  #readLiteral(text: Scanner): boolean {
    if (text.needsMore(UNFINISHED)) return false;
    const part = text.take(LITERAL_PART);
    if (part === undefined) throw this.#resetAfter(text.unexpected());
    if (part === this.#quote) this.#quote = undefined;
    else if (part.length === 4) this.#addDigits(part.slice(2));
    else this.#addDigits((ESCAPED[part[1]] ?? part.at(-1)).charCodeAt(0).toString(16).padStart(2, "0"));
    return true;
  }

  #resetAfter(error: NotationError): NotationError {
    this.flush(false);
    [this.#digits, this.#previous, this.#quote] = ["", "separator", undefined];
    this.#beginLine();
    return error;
  }
}
