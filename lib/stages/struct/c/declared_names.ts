/** Says which names some text declares, without parsing it. For text that failed, or that an `#if` left out. */

import type { Limits } from "../../../core/limits.ts";
import { seesNewDeclaration } from "./functions.ts";
import { TAG_KEYWORDS } from "./specifiers.ts";
import { TokenStream } from "./token_stream.ts";
import { type CToken, isDirective } from "./tokens.ts";

/** Skips a declaration, or prose, and gives the names that it seems to declare. */
export function skipDeclaration(stream: TokenStream): { names: string[]; record?: string } {
  const names: string[] = [];
  let [depth, inEnum, hasBody] = [0, false, false];
  do {
    const [before, { text, kind }] = [stream.peek(-1).text, stream.next()];
    if (text === "{") [depth, hasBody] = [depth + 1, true];
    else if (text === "}") depth--;
    else if (text === ";" && depth <= 0) break;
    else if (text === "enum" && depth === 0) inEnum = true;
    else if (kind === "word" && depth <= (inEnum ? 1 : 0) && !TAG_KEYWORDS.includes(text)) {
      const tagged = TAG_KEYWORDS.includes(before) && stream.sees("{", ":", "final");
      if (tagged || stream.sees(";", ",", "[", "=", "{", "}")) names.push(text);
    }
  } while (
    !stream.ended && (depth > 0 || !(stream.sees("}") || seesNewDeclaration(stream)))
  );
  return { names, record: hasBody && !inEnum ? names[0] : undefined };
}

/** The macros, types and variables that these sections of a file declare, and which of the types are records. */
export function namesDeclaredIn(
  sections: readonly CToken[][],
  limits: Limits,
): { macros: string[]; names: string[]; records: string[] } {
  const macros = sections.flatMap((tokens) =>
    isDirective(tokens) && tokens[1]?.text === "define" ? tokens[2]?.text : []
  );
  const stream = new TokenStream(sections.filter((tokens) => !isDirective(tokens)).flat(), limits);
  const found: ReturnType<typeof skipDeclaration>[] = [];
  while (!stream.ended) {
    // What stands in `namespace a {` or `extern "C" {` is declared too.
    if (stream.sees("namespace", "extern") && stream.peek(2).text === "{") stream.at += 3;
    else if (!stream.accept("}")) found.push(skipDeclaration(stream));
  }
  return {
    macros,
    names: found.flatMap(({ names }) => names),
    records: found.flatMap(({ record }) => record ?? []),
  };
}
