/** A position in text of which more may be still to come. */

import { quoteBytes } from "../../../core/escape.ts";

/** What does not fit a notation at the scanner's position. It is thrown, but needs no stack. */
export class Mistake {
  constructor(readonly reason: string) {}
}

/** The most characters that a notation may wait for: the longest row of `xxd`. */
const LOOKAHEAD = 1100;

/** Reads text with sticky patterns. */
export class Scanner {
  readonly text: string;
  at = 0;

  /** `last` says that nothing follows the text, and `start` where it begins in all that was read. */
  constructor(text: string, readonly last: boolean, readonly start = { line: 1, column: 1 }) {
    // A lone CR ends a line too, and only the next character tells whether one is alone.
    this.text = (!last && text.endsWith("\r") ? text.slice(0, -1) : text).replace(/\r(?=[^\r\n])/g, "\n");
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** The position's line and column, from 1. */
  get place(): { line: number; column: number } {
    let [line, lineStart] = [this.start.line, 1 - this.start.column];
    for (let end = -1; (end = this.text.indexOf("\n", end + 1)) >= 0 && end < this.at; line++) {
      lineStart = end + 1;
    }
    return { line, column: this.at - lineStart + 1 };
  }

  /** Whether the position is at the start of a line. */
  get atLineStart(): boolean {
    return this.at === 0 ? this.start.column === 1 : this.text[this.at - 1] === "\n";
  }

  /** Whether the pattern matches here. */
  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  /** Reads what the pattern matches here, if it does. */
  take(pattern: RegExp): string | undefined {
    return this.sees(pattern) ? this.text.slice(this.at, this.at = pattern.lastIndex) : undefined;
  }

  /** Whether more must arrive, because the text ends in the beginning of a token, as `unfinished` describes it. */
  waitsFor(unfinished: RegExp): boolean {
    return !this.last && this.text.length - this.at < LOOKAHEAD && this.sees(unfinished);
  }

  /** The rest of the line, or the start of a long one, without reading it; undefined if more must arrive. */
  peekLine(): string | undefined {
    const ahead = this.text.slice(this.at, this.at + LOOKAHEAD);
    const end = ahead.indexOf("\n");
    return end >= 0 ? ahead.slice(0, end) : this.last || ahead.length === LOOKAHEAD ? ahead : undefined;
  }

  /** The mistake of meeting the next character. */
  unexpected(): Mistake {
    const code = this.text.charCodeAt(this.at);
    return new Mistake(
      `unexpected ${code < 0x80 ? quoteBytes(Uint8Array.of(code)) : "character beyond ASCII"}`,
    );
  }
}
