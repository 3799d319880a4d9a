/** Hex as people paste it: digits among any usual separators, source code, and dumps. */

import type { Limits } from "../../../core/limits.ts";
import { HexDump } from "./hex_dump.ts";
import type { NotationReader } from "./notation.ts";
import { Mistake, type Scanner } from "./scanner.ts";

/** The start of a line that is no row of a dump, no heading and no declaration, so that it need not be awaited. */
const PLAINLY_HEX =
  /[ \t]{0,16}(?:[1-9\\]|[a-f]\d|[a-f][\da-f]{3}|[\da-f]{17}|(?:0x)?[\da-f]{2}[ ,:-][\da-f ])/iy;
/** Whole lines that tshark, `xxd -i` and hex editors put round the bytes. */
const HEADING =
  /^\s*(?:={8,}|(?:Follow|Filter|Node \d|Path|Label): .*|[A-Z][\w -]* \(\d+ bytes?\):|Offset\b.*|[\w ]+_len = \d+;)\s*$/;
/** What stands before the bytes in source code: `unsigned char data[] = {`. */
const DECLARATION = /^\s*[a-z_][\w\s*&:;<>[\]]*=[\w\s<>[\]]*?(?=[{("']|b["']|\[\s*(?:0x|$))/i;

const PAIRS = /(?:[\da-f]{2}){1,4096}/iy;
const DIGIT = /[\da-f]/iy;
const PREFIX = /0x/iy;
const ESCAPE = /\\x[\da-f]{2}/iy;
const LINE_END = /\r*\n/y;
/** With the suffix of `0Dh`, Java's cast, and a no-break space in UTF-8. */
// deno-lint-ignore no-control-regex
const SEPARATOR = /[\s,;:.|_+%$()[\]{}<>"'\x00\x1a-]|byte\)|\xc2\xa0/y;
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
  /** What the position directly follows. */
  #after: Token = "separator";
  /** What ends the comment, or the Python bytes literal, that the position is in. */
  #commentEnd: string | undefined;
  #quote: string | undefined;

  constructor(readonly emit: (bytes: Uint8Array) => void, limits: Limits) {
    this.#dump = new HexDump(emit, limits);
  }

  step(text: Scanner): boolean {
    if (this.#commentEnd !== undefined) return this.#skipComment(text, this.#commentEnd);
    if (this.#quote !== undefined) return this.#readLiteral(text);
    if (text.atLineStart && (this.#dump.begun || !text.sees(PLAINLY_HEX))) {
      const line = text.peekLine();
      if (line === undefined) return false;
      this.flush(false);
      const known = this.#dump.readLine(line) || HEADING.test(line) ? line : DECLARATION.exec(line)?.[0];
      if (known) return Boolean(text.at += known.length);
    }
    return !text.waitsFor(UNFINISHED) && this.#readToken(text);
  }

  flush(last: boolean): void {
    const digits = this.#digits;
    const ready = digits.length & ~1;
    this.#digits = last ? "" : digits.slice(ready);
    if (ready > 0) this.emit(Uint8Array.fromHex(digits.slice(0, ready)));
    if (!last) return;
    this.#dump.end();
    if (ready < digits.length) throw new Mistake("the number of digits is odd");
  }

  #readToken(text: Scanner): true {
    if (text.take(LINE_END)) return this.#follow("separator");
    const separated = this.#after === "separator" && this.#digits.length % 2 === 0;
    if (separated && text.take(PREFIX)) return this.#follow("prefix");
    if (separated && text.sees(BYTES_LITERAL)) {
      this.#quote = text.take(BYTES_LITERAL)![1];
      return true;
    }
    if (this.#after !== "escape" && !text.sees(SEPARATOR)) {
      const digits = text.take(PAIRS) ?? text.take(DIGIT);
      if (digits !== undefined) {
        const lone = digits.length === 1 && (separated || this.#after === "prefix");
        this.#digits += lone ? `0${digits}` : digits;
        return this.#follow("digits");
      }
    }
    if (this.#digits.length % 2 === 1) {
      throw this.#abandon(new Mistake("the number of digits before this is odd"));
    }
    const escape = text.take(ESCAPE);
    if (escape !== undefined) {
      this.#digits += escape.slice(2);
      return this.#follow("escape");
    }
    const comment = text.take(COMMENT);
    if (comment !== undefined) this.#commentEnd = comment === "/*" ? "*/" : "\n";
    else if (!text.take(SEPARATOR) && !(this.#after === "digits" && text.take(SUFFIX))) {
      throw this.#abandon(text.unexpected());
    }
    return this.#follow("separator");
  }

  #follow(token: Token): true {
    this.#after = token;
    return true;
  }

  #skipComment(text: Scanner, end: string): boolean {
    const found = text.text.indexOf(end, text.at);
    if (found >= 0) this.#commentEnd = undefined;
    const undecided = text.last ? 0 : end.length - 1;
    text.at = found >= 0 ? found + end.length : Math.max(text.text.length - undecided, text.at);
    return found >= 0;
  }

  #readLiteral(text: Scanner): boolean {
    if (text.waitsFor(UNFINISHED)) return false;
    const part = text.take(LITERAL_PART);
    if (part === undefined) throw this.#abandon(text.unexpected());
    if (part === this.#quote) this.#quote = undefined;
    else if (part.length === 4) this.#digits += part.slice(2);
    else this.#digits += (ESCAPED[part[1]] ?? part.at(-1)).charCodeAt(0).toString(16).padStart(2, "0");
    return true;
  }

  #abandon(mistake: Mistake): Mistake {
    this.flush(false);
    [this.#digits, this.#after, this.#quote] = ["", "separator", undefined];
    return mistake;
  }
}
