/** Evaluates `#if` and its relatives, and notes which of their macros nobody has defined. */

import { UsageError } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import { type NameResolver, parseConstant } from "./expression.ts";
import type { Macros } from "./macros.ts";
import { TokenStream } from "./token_stream.ts";
import type { CToken } from "./tokens.ts";

/** The outcome of one condition. */
export interface Condition {
  holds: boolean;
  /** The undefined macros whose existence it tests. */
  tested: string[];
  /** The other undefined macros in it, which count as 0. */
  zeroed: string[];
}

/** Puts 1 or 0 in place of each test and its argument. `answer` gives undefined for a word that is no test. */
function replaceTests(
  stream: TokenStream,
  answer: (word: string, argument: string, bracketed: boolean) => boolean | undefined,
): CToken[] {
  const result: CToken[] = [];
  while (!stream.ended) {
    const token = stream.next();
    const bracketed = stream.sees("(");
    const holds = token.kind === "word"
      ? answer(token.text, stream.peek(bracketed ? 1 : 0).text, bracketed)
      : undefined;
    if (holds !== undefined) stream.skip();
    result.push(holds === undefined ? token : { ...token, kind: "number", text: holds ? "1" : "0" });
  }
  return result;
}

/** Evaluates the line of an `#if`, `#ifdef`, `#elif`, `#else` or the like, from the directive's name on. */
export function evaluateCondition(
  [{ text: directive }, ...tokens]: CToken[],
  macros: Macros,
  limits: Limits,
): Condition {
  const [tested, zeroed] = [new Set<string>(), new Set<string>()];
  const isDefined = (name: string) => macros.has(name) || !tested.add(name);
  const names: NameResolver = {
    constant: (name) => (zeroed.add(name), 0n),
    type: () => undefined,
    unknown: ({ place }) => new UsageError("Expected a constant", place),
  };
  const evaluate = () => {
    if (directive === "else") return true;
    if (directive.endsWith("def")) return isDefined(tokens[0]?.text ?? "") !== directive.endsWith("ndef");
    const known = replaceTests(
      new TokenStream(tokens, limits),
      (word, argument) => word === "defined" ? isDefined(argument) : undefined,
    );
    // What still looks like a call is an unknown macro, or a test that only a compiler can answer, such as __has_include.
    const plain = replaceTests(new TokenStream(macros.expand(known), limits), (word, argument, bracketed) => {
      if (word === "defined") return isDefined(argument);
      if (bracketed && !word.startsWith("__has_")) zeroed.add(word);
      return bracketed ? false : undefined;
    });
    const stream = new TokenStream(plain, limits);
    return Boolean(stream.attempt(() => parseConstant(stream, names)));
  };
  return { holds: evaluate(), tested: [...tested], zeroed: [...zeroed.difference(tested)] };
}
