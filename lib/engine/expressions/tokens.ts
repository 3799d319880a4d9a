/** Cuts an expression into tokens. */

import { lenientText } from "../../core/bytes.ts";
import { type Place, UsageError } from "../../core/errors.ts";
import { unescape } from "../../core/escape.ts";
import { type Path, readPath } from "../../core/path.ts";
import { operatorOf } from "./operators.ts";

/** Punctuation includes operators and brackets. Words such as `true` and `contains` are paths of one step. */
export interface Token {
  kind: "punctuation" | "number" | "string" | "regex" | "path" | "end";
  text: string;
  place: Place;
  path?: Path;
}

const PATTERNS = [
  ["number", /-?(?:0x[\da-f]+|\d+(?:\.\d+)?(?:e[+-]?\d+|[a-zµ]+)?)(?![\w.])/iy],
  ["string", /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/sy],
  ["regex", /\/(?:[^/\\[]|\\.|\[(?:[^\]\\]|\\.)*\])*\/[a-z]*/sy],
  ["punctuation", /[=!]==?|[=!]~|<<|>>|[<>]=?|&&|\|\||[~!()[\]{},:&+*%-]/y],
] as const;

const ADVICE: [characters: string, advice: string][] = [
  ["=", "A single = compares nothing; write =="],
  ["|", "A single | joins nothing; write ||"],
  [`"'`, "This string has no closing quote"],
  ["“”‘’", 'Write a straight quote (") here'],
  ["/", "This regular expression has no closing /"],
];

/** Whether a token ends an operand. After one, `/` divides and `-` subtracts; elsewhere they begin a value. */
function endsOperand({ kind, text }: Token): boolean {
  return kind === "number" || text === ")" || (kind === "path" && operatorOf(text) === undefined);
}

function tokenAt(text: string, at: number, previous: Token | undefined): Token {
  if ("/-".includes(text[at]) && previous && endsOperand(previous)) {
    return { kind: "punctuation", text: text[at], place: { text, at, length: 1 } };
  }
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const [match] = pattern.exec(text) ?? [];
    if (match) return { kind, text: match, place: { text, at, length: match.length } };
  }
  const { path, end } = readPath(text, at);
  if (end > at) {
    return { kind: "path", text: text.slice(at, end), place: { text, at, length: end - at }, path };
  }
  const advice = ADVICE.find(([characters]) => characters.includes(text[at]))?.[1];
  throw new UsageError(advice ?? `"${text[at]}" means nothing here`, { text, at });
}

/** The tokens of an expression, the last of which is its end. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < text.length;) {
    if (/\s/.test(text[at])) at++;
    else {
      tokens.push(tokenAt(text, at, tokens.at(-1)));
      at += tokens.at(-1)!.text.length;
    }
  }
  return [...tokens, { kind: "end", text: "", place: { text, at: text.trimEnd().length } }];
}

/** The value of a string token, whether its escapes are JSON's or C's. */
export function stringOf({ text, place }: Token): string {
  try {
    return JSON.parse(text);
  } catch {
    return lenientText(unescape(text.slice(1, -1), { ...place, at: place.at + 1 }));
  }
}
