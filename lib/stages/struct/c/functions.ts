/** Skips what takes no room in a record: functions, methods, templates and static assertions. */

import { UsageError } from "../../../core/errors.ts";
import type { Cursor } from "./cursor.ts";

/** Words whose brackets do not make a declaration a function. */
const ATTRIBUTE = /^(_*attribute_*|__declspec|_?alignas)$/i;
const ASSERTION = /^_?static_assert$/i;

/** Whether a new line begins with a word that only a declaration of a type or a constant begins with. */
export function seesNewDeclaration(cursor: Cursor): boolean {
  return cursor.peek().first &&
    cursor.sees(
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
export function skipDefinition(cursor: Cursor): void {
  do {
    cursor.skipTo(";", "{", "}");
    if (cursor.sees("{")) cursor.skip();
    // In a constructor, `: a{1}, b{2} {}` has braces before the body.
  } while (cursor.sees(",", "{"));
  cursor.accept(";");
}

/** Moves to the bracket after a function's name, and says whether there is one. */
function findParameters(cursor: Cursor): boolean {
  const start = cursor.at;
  while (!cursor.ended && !cursor.sees(";", "{", "}", "=", "[", ":", "operator")) {
    if (cursor.at > start && seesNewDeclaration(cursor)) break;
    if (cursor.sees("(") && !ATTRIBUTE.test(cursor.peek(-1).text)) break;
    if (!cursor.accept("<")) cursor.skip();
  }
  // In C, `operator` may be the name of a field.
  if (cursor.accept("operator")) cursor.skipTo("(", ";");
  return cursor.sees("(") && cursor.peek(1).text !== "*";
}

/** Skips code, if that is what stands next. `record` is the name of the record that it stands in, if any. */
export function skipCode(cursor: Cursor, record: string | undefined): boolean {
  const start = cursor.at;
  while (cursor.sees("[") && cursor.peek(1).text === "[") cursor.skip();
  if (cursor.accept("template")) cursor.skip();
  else if (!cursor.sees("friend")) {
    if (!findParameters(cursor)) {
      cursor.at = start;
      return false;
    }
    const { text, place } = cursor.peek(-1);
    const alone = cursor.at === start + 1 && text !== record && !ASSERTION.test(text);
    // Such a macro may declare or move fields, so skipping it could give a wrong layout in silence.
    if (record !== undefined && cursor.sees("(") && (alone || cursor.peek(1).kind === "number")) {
      throw new UsageError(
        `Unknown macro ${text}; paste in its #define, or drop it with define="${text}(...)="`,
        place,
      );
    }
    cursor.skip();
    if (seesNewDeclaration(cursor)) return true;
  }
  skipDefinition(cursor);
  return true;
}
