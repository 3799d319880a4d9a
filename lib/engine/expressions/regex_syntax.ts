/** Reads the part of JavaScript's regular expressions that can be matched without backtracking. */

import { messageOf, UsageError } from "../../core/errors.ts";

/** A parsed pattern. The runtime tests each single character, so classes and case folding are exactly its own. */
export type Pattern =
  | { kind: "char"; set: RegExp }
  | { kind: "anchor"; anchor: Anchor }
  | { kind: "sequence" | "choice"; parts: Pattern[] }
  | { kind: "repeat"; part: Pattern; min: number; max: number };

/** A test of the place between two characters. */
export type Anchor = "^" | "$" | "\\b" | "\\B";

const ANCHOR = /[$^]|\\[bB]/y;
const BACKTRACKING = /\(\?<?[=!]|\\[1-9]|\\k</y;
const GROUP = /\((?:\?:|\?<[^>]+>|(?!\?))/y;
const CHAR = /\[(?:[^\]\\]|\\.)*\]|\\(?:x\p{AHex}{2}|u\p{AHex}{4}|c[A-Za-z]|[pPu]\{[^}]*\}|.)|[^(]/suy;
const REPEAT = /(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/y;
const MAX_GROUP_DEPTH = 100;

/** Unicode mode refuses harmless escapes such as `\-` and a lone `{`, which people do write. */
function nativeRegExp(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, `${flags}u`);
  } catch (error) {
    if (/^\\[pPu]\{/.test(source)) throw error;
    return new RegExp(source, flags);
  }
}

class Parser {
  #at = 0;

  constructor(readonly source: string, readonly flags: string) {}

  choice(depth: number): Pattern {
    if (depth > MAX_GROUP_DEPTH) {
      throw new UsageError(`The regular expression nests over ${MAX_GROUP_DEPTH} groups`);
    }
    const parts = [this.#sequence(depth)];
    while (this.#match(/\|/y)) parts.push(this.#sequence(depth));
    return { kind: "choice", parts };
  }

  #sequence(depth: number): Pattern {
    const parts: Pattern[] = [];
    while (!this.#match(/$|(?=[|)])/y)) parts.push(this.#repeated(this.#atom(depth)));
    return { kind: "sequence", parts };
  }

  #atom(depth: number): Pattern {
    if (this.#match(BACKTRACKING)) {
      throw new UsageError(
        "Look-around and back-references are not supported, since a peer could make them run for ever; " +
          "join several tests with && and ! instead",
      );
    }
    const anchor = this.#match(ANCHOR);
    if (anchor) return { kind: "anchor", anchor: anchor[0] as Anchor };
    if (this.#match(GROUP)) {
      const group = this.choice(depth + 1);
      this.#at++;
      return group;
    }
    const char = this.#match(CHAR);
    if (char) return { kind: "char", set: nativeRegExp(char[0], this.flags) };
    throw new UsageError("Flags inside a group are not supported; write them at the end, as in /ok/i");
  }

  #repeated(part: Pattern): Pattern {
    const [written, quantifier, min, comma, max] = this.#match(REPEAT) ?? [];
    if (written === undefined) return part;
    if (quantifier) {
      return {
        kind: "repeat",
        part,
        min: quantifier === "+" ? 1 : 0,
        max: quantifier === "?" ? 1 : Infinity,
      };
    }
    return { kind: "repeat", part, min: Number(min), max: Number(comma ? max || Infinity : min) };
  }

  #match(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const match = token.exec(this.source);
    if (match) this.#at = token.lastIndex;
    return match;
  }
}

/** Parses a pattern. Of the flags, only `i` and `s` matter here. Throws a UsageError. */
export function parseRegex(source: string, flags: string): Pattern {
  try {
    nativeRegExp(source, "");
    return new Parser(source, flags.replace(/[^is]/g, "")).choice(0);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new UsageError(
      `Not a valid regular expression: ${messageOf(error).split(": ").at(-1)!.toLowerCase()}`,
    );
  }
}
