/** Hex as people paste it: digits among any usual separators, source code, and dumps. */

import type { Limits } from "../../../core/limits.ts";
import { HexDump } from "./hex_dump.ts";
import type { NotationReader } from "./notation.ts";
import { NotationError, type Scanner } from "./scanner.ts";

/** The start of a line that cannot be a dump row, heading or declaration, so the reader need not wait for its end. */
const PLAIN_HEX_START =
  /[ \t]{0,16}(?:[1-9\\]|[a-f]\d|[a-f][\da-f]{3}|[\da-f]{17}|(?:0x)?[\da-f]{2}[ ,:-][\da-f ])/iy;
/** Whole lines that tshark, `xxd -i` and hex editors print around the bytes. */
const HEADING =
  /^\s*(?:={8,}|(?:Follow|Filter|Node \d|Path|Label): .*|[A-Z][\w -]* \(\d+ bytes?\):|Offset\b.*|[\w ]+_len = \d+;)\s*$/;
/** What precedes the bytes in source code: `unsigned char data[] = {`. */
const DECLARATION = /^\s*[a-z_][\w\s*&:;<>[\]]*=[\w\s<>[\]]*?(?=[{("']|b["']|\[\s*(?:0x|$))/i;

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
const UNFINISHED = /(?:[\da-f/\xc2]|\r+|\\(?:x[\da-f]?)?|b(?:y|yt|yte))$/iy;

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
      const handled = this.#dump.readLine(line) || HEADING.test(line) ? line : DECLARATION.exec(line)?.[0];
      if (handled) return Boolean(text.at += handled.length);
    }
    return !text.needsMore(UNFINISHED) && this.#readToken(text);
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

  #readToken(text: Scanner): true {
    if (text.take(LINE_END)) return this.#setPrevious("separator");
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
        this.#digits += lone ? `0${digits}` : digits;
        return this.#setPrevious("digits");
      }
    }
    if (this.#digits.length % 2 === 1) {
      throw this.#resetAfter(new NotationError("the number of digits before this is odd"));
    }
    const escape = text.take(ESCAPE);
    if (escape !== undefined) {
      this.#digits += escape.slice(2);
      return this.#setPrevious("escape");
    }
    const comment = text.take(COMMENT);
    if (comment !== undefined) this.#commentEnd = comment === "/*" ? "*/" : "\n";
    else if (!text.take(SEPARATOR) && !(this.#previous === "digits" && text.take(SUFFIX))) {
      throw this.#resetAfter(text.unexpected());
    }
    return this.#setPrevious("separator");
  }

  #setPrevious(token: Token): true {
    this.#previous = token;
    return true;
  }

  #skipComment(text: Scanner, end: string): boolean {
    const found = text.text.indexOf(end, text.at);
    if (found >= 0) this.#commentEnd = undefined;
    const undecided = text.ended ? 0 : end.length - 1;
    text.at = found >= 0 ? found + end.length : Math.max(text.text.length - undecided, text.at);
    return found >= 0;
  }

  #readLiteral(text: Scanner): boolean {
    if (text.needsMore(UNFINISHED)) return false;
    const part = text.take(LITERAL_PART);
    if (part === undefined) throw this.#resetAfter(text.unexpected());
    if (part === this.#quote) this.#quote = undefined;
    else if (part.length === 4) this.#digits += part.slice(2);
    else this.#digits += (ESCAPED[part[1]] ?? part.at(-1)).charCodeAt(0).toString(16).padStart(2, "0");
    return true;
  }

  #resetAfter(error: NotationError): NotationError {
    this.flush(false);
    [this.#digits, this.#previous, this.#quote] = ["", "separator", undefined];
    return error;
  }
}
