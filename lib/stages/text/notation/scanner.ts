/** A scanner over text that may be incomplete. */

import { quoteBytes } from "../../../core/escape.ts";

/** Invalid text at the scanner's position. It is thrown, but is not an Error, so no stack trace is captured. */
export class NotationError {
  constructor(readonly reason: string) {}
}

/** The maximum lookahead of a notation, which covers the longest row of `xxd`. */
const MAX_LOOKAHEAD_CHARS = 1100;

/** A line and a column, both counted from 1. */
export interface TextPosition {
  line: number;
  column: number;
}

/** Reads text with sticky patterns. */
export class Scanner {
  readonly text: string;
  at = 0;

  /** `ended` means that no more text follows. `start` is where this text begins in the whole input. */
  constructor(text: string, readonly ended: boolean, readonly start: TextPosition = { line: 1, column: 1 }) {
    // A lone CR ends a line too, and only the next character tells whether one is alone.
    this.text = (!ended && text.endsWith("\r") ? text.slice(0, -1) : text).replace(/\r(?=[^\r\n])/g, "\n");
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  get position(): TextPosition {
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
  matches(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  /** Reads what the pattern matches here, if it does. */
  take(pattern: RegExp): string | undefined {
    return this.matches(pattern) ? this.text.slice(this.at, this.at = pattern.lastIndex) : undefined;
  }

  /** Whether more text is needed, because this text ends in an incomplete token that `unfinished` matches. */
  needsMore(unfinished: RegExp): boolean {
    return !this.ended && this.text.length - this.at < MAX_LOOKAHEAD_CHARS && this.matches(unfinished);
  }

  /** The rest of the line, or the start of a long one, without consuming it; undefined if more text is needed. */
  peekLine(): string | undefined {
    const ahead = this.text.slice(this.at, this.at + MAX_LOOKAHEAD_CHARS);
    const end = ahead.indexOf("\n");
    return end >= 0
      ? ahead.slice(0, end)
      : this.ended || ahead.length === MAX_LOOKAHEAD_CHARS
      ? ahead
      : undefined;
  }

  /** The error for an unexpected next character. */
  unexpected(): NotationError {
    const code = this.text.charCodeAt(this.at);
    return new NotationError(
      `unexpected ${code < 0x80 ? quoteBytes(Uint8Array.of(code)) : "character beyond ASCII"}`,
    );
  }
}
