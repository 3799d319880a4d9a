/** Skips what takes no room in a record: functions, methods, templates and static assertions. */

import { UsageError } from "../../../core/errors.ts";
import type { TokenStream } from "./token_stream.ts";

/** Words whose brackets do not make a declaration a function. */
const ATTRIBUTE = /^(_*attribute_*|__declspec|_?alignas)$/i;
const ASSERTION = /^_?static_assert$/i;

/** Whether a new line begins with a word that only a declaration of a type or a constant begins with. */
export function seesNewDeclaration(stream: TokenStream): boolean {
  return stream.peek().startsLine &&
    stream.sees(
      "struct",
      "union",
      "class",
      "enum",
      "typedef",
      "using",
      "namespace",
      "template",
      "extern",
      "static",
      "constexpr",
    );
}

/** Skips to a semicolon, or through a body. */
export function skipDefinition(stream: TokenStream): void {
  do {
    // Prose and other languages may have no semicolon before the next declaration.
    const start = stream.at;
    while (!stream.ended && !stream.sees(";", "{", "}")) {
      if (stream.at > start && seesNewDeclaration(stream)) return;
      if (!stream.accept("<")) stream.skip();
    }
    if (stream.sees("{")) stream.skip();
    // In a constructor, `: a{1}, b{2} {}` has braces before the body.
  } while (stream.sees(",", "{"));
  stream.accept(";");
}

/** Moves to the bracket after a function's name, and says whether there is one. */
function findParameters(stream: TokenStream): boolean {
  const start = stream.at;
  while (!stream.ended && !stream.sees(";", "{", "}", "=", "[", ":", "operator")) {
    if (stream.at > start && seesNewDeclaration(stream)) break;
    if (stream.sees("(") && !ATTRIBUTE.test(stream.peek(-1).text)) break;
    if (!stream.accept("<")) stream.skip();
  }
  // In C, `operator` may be the name of a field.
  if (stream.accept("operator")) stream.skipTo("(", ";");
  return stream.sees("(") && stream.peek(1).text !== "*";
}

/** Skips code, if that is what stands next. `record` is the name of the record that it stands in, if any. */
export function skipCode(stream: TokenStream, record: string | undefined): boolean {
  const start = stream.at;
  while (stream.sees("[") && stream.peek(1).text === "[") stream.skip();
  if (stream.accept("template")) {
    stream.skip();
    // The declaration that follows is the template's own, even on a new line.
    while (stream.accept("static", "constexpr", "struct", "class", "union", "using"));
  } else if (!stream.sees("friend")) {
    if (!findParameters(stream)) {
      stream.at = start;
      return false;
    }
    const { text, place } = stream.peek(-1);
    const alone = stream.at === start + 1 && text !== record && !ASSERTION.test(text);
    // Such a macro may declare or move fields, so skipping it could give a wrong layout with no error.
    if (record !== undefined && stream.sees("(") && (alone || stream.peek(1).kind === "number")) {
      throw new UsageError(
        `Unknown macro ${text}; include= the header that defines it, or drop it with define="${text}(...)="`,
        place,
      );
    }
    stream.skip();
    if (seesNewDeclaration(stream)) return true;
  }
  skipDefinition(stream);
  return true;
}
