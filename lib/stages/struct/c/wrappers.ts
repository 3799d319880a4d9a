/** Unknown macros around a definition, as in `MAVPACKED(typedef struct { ... }) name;`. */

import { type Place, UsageError } from "../../../core/errors.ts";
import { isPackingMacro } from "./attributes.ts";
import { skipDeclaration } from "./declared_names.ts";
import { TAG_KEYWORDS } from "./specifiers.ts";
import type { Symbols } from "./symbols.ts";
import { TokenStream } from "./token_stream.ts";
import type { CToken } from "./tokens.ts";

/** Whether a macro's call stands next, and its argument begins with the definition of a type. */
function seesWrapper(stream: TokenStream): boolean {
  if (stream.peek(1).text !== "(" || stream.sees("sizeof", "typeof") || stream.peek().kind !== "word") {
    return false;
  }
  const keywordAt = stream.peek(2).text === "typedef" ? 3 : 2;
  return TAG_KEYWORDS.includes(stream.peek(keywordAt).text) &&
    [1, 2].some((ahead) => stream.peek(keywordAt + ahead).text === "{");
}

function refuse(symbols: Symbols, macro: string, place: Place, definition: TokenStream): void {
  for (const name of skipDeclaration(definition).names) {
    const advice =
      `include= the header that defines it, or if it changes nothing, add define="${macro}(...)=__VA_ARGS__"`;
    symbols.wrapped.set(
      name,
      new UsageError(`${name} is wrapped in the unknown macro ${macro}; ${advice}`, place),
    );
  }
}

/**
 * The tokens without such macros. One whose name says that it packs is taken at its word. Any other may change the
 * layout, so it stays, and each type in it gets an error.
 */
export function withoutWrappers(stream: TokenStream, symbols: Symbols): CToken[] {
  const result: CToken[] = [];
  while (!stream.ended) {
    const start = stream.at;
    if (!seesWrapper(stream)) {
      result.push(stream.next());
      continue;
    }
    stream.next();
    stream.skip();
    const { text: macro, place, startsLine } = stream.tokens[start];
    const [first, ...rest] = stream.tokens.slice(start + 2, stream.at - 1);
    const inner = [{ ...first, place, startsLine }, ...rest];
    if (isPackingMacro(macro)) {
      symbols.assumedPacked.set(macro, place);
      const close = inner.findLastIndex(({ text }) => text === "}");
      inner.splice(close + 1, 0, { ...inner[close], kind: "word", text: "__packed" });
      for (const token of inner) result.push(token);
    } else {
      // The name of a typedef may follow the call.
      const names = stream.peek(1).text === ";" && stream.peek().kind === "word" ? [stream.next()] : [];
      const semicolon = { ...first, text: ";" };
      refuse(symbols, macro, place, new TokenStream([...inner, ...names, semicolon], stream.limits));
      for (const token of stream.tokens.slice(start, stream.at)) result.push(token);
    }
  }
  return result;
}
