/** Splits a command as a person types it, by the rules of redis-cli and of the server's inline commands. */

import { concat, utf8 } from "../../core/bytes.ts";

const WORD = /"((?:[^"\\]|\\[^])*)"(?!\S)|'((?:[^'\\]|\\[^])*)'(?!\S)|\S+/g;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", a: "\x07" };

function unescaped(text: string): Uint8Array {
  return concat(
    text.split(/(\\x[\da-f]{2}|\\[^])/iu).map((part, index) => {
      if (index % 2 === 0) return utf8(part);
      return part.length === 4 ? Uint8Array.fromHex(part.slice(2)) : utf8(ESCAPES[part[1]] ?? part.slice(1));
    }),
  );
}

/** The words of a line. Undefined if a word begins with a quote that does not end it. */
export function splitWords(line: string): Uint8Array[] | undefined {
  const words: Uint8Array[] = [];
  for (const [word, double, single] of line.matchAll(WORD)) {
    if (double !== undefined) words.push(unescaped(double));
    else if (single !== undefined) words.push(utf8(single.replaceAll("\\'", "'")));
    else if (/^["']/.test(word)) return undefined;
    else words.push(utf8(word));
  }
  return words;
}
