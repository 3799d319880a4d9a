/** Cuts C into tokens. Every character belongs to some token, so that prose pasted around the code does no harm. */

import { type Place, UsageError } from "../../../core/errors.ts";

/** Text to parse, and the file that it came from. */
export interface CSource extends Pick<Place, "text" | "file"> {
  /** Where its includes are looked for first. */
  folder?: string;
  /** Whether it is one of this machine's headers. */
  system?: boolean;
}

/** One token. */
export interface CToken {
  kind: "word" | "number" | "quoted" | "mark" | "end";
  text: string;
  place: Place;
  /** Whether it begins a line. */
  startsLine: boolean;
  /** The `#pragma pack` in force where it stands. */
  pack?: number;
  /** The byte order that `#pragma scalar_storage_order` sets there. */
  little?: boolean;
  /** Whether it comes from an included file. */
  included?: boolean;
}

const TOKEN = new RegExp(
  [
    String.raw`(?<newline>\n)`,
    String.raw`(?<space>[^\S\n]+|\u200b|\\[ \t]*\n|//.*|/\*[^]*?\*/)`,
    String.raw`(?<word>[\p{L}_$][\p{L}\p{N}_$]*)`,
    String.raw`(?<number>\d(?:[\w.]|'\w)*)`,
    String.raw`(?<quoted>"(?:[^"\\\n]|\\.){0,4096}"|'(?:[^'\\\n]|\\.){1,8}')`,
    String.raw`(?<mark>/\*|\.\.\.|::|##|->|<<|>>|[<>=!]=|&&|\|\||[^])`,
  ].join("|"),
  "gu",
);
const KINDS = ["word", "number", "quoted", "mark"] as const;

/** The tokens of a source, without its comments. */
export function tokenize(source: CSource): CToken[] {
  const tokens: CToken[] = [];
  let startsLine = true;
  for (const { 0: text, index, groups } of source.text.matchAll(TOKEN)) {
    if (groups!.newline) startsLine = true;
    const kind = KINDS.find((kind) => groups![kind]);
    if (kind === undefined) continue;
    const place = { text: source.text, file: source.file, at: index, length: text.length };
    if (text === "/*") throw new UsageError("This comment is never closed", place);
    tokens.push({ kind, text, place, startsLine });
    startsLine = false;
  }
  return tokens;
}

/** Whether a section is a directive. */
export function isDirective([{ text, startsLine }]: readonly CToken[]): boolean {
  return startsLine && text === "#";
}

const sections = new WeakMap<CSource, CToken[][]>();

/** The tokens of a source in sections: each directive, and each run of code between two. */
export function sectionsOf(source: CSource): CToken[][] {
  if (sections.has(source)) return sections.get(source)!;
  const found: CToken[][] = [];
  for (const token of tokenize(source)) {
    const last = found.at(-1);
    if (last === undefined || (token.startsLine && (token.text === "#" || isDirective(last)))) {
      found.push([token]);
    } else last.push(token);
  }
  sections.set(source, found);
  return found;
}
