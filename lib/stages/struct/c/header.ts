/** A whole header. A declaration that cannot be read is skipped, and its mistake kept in case it is needed. */

import { UsageError } from "../../../core/errors.ts";
import type { Cursor } from "./cursor.ts";
import { parseDeclaration } from "./declarations.ts";
import { seesNewDeclaration } from "./functions.ts";
import type { Parser } from "./parser.ts";
import { TAG_KEYWORDS } from "./specifiers.ts";

/** A declaration that could not be read. */
export interface Failure {
  error: UsageError;
  /** The index of its first token, and the namespaces around it. */
  at: number;
  scope: string[];
  /** The name of the record that it defines, if it does. */
  record?: string;
}

/** Skips a declaration that could not be read, or prose, and gives the names that it seems to declare. */
function skipFailed(cursor: Cursor): { names: string[]; record?: string } {
  const names: string[] = [];
  let [depth, inEnum, hasBody] = [0, false, false];
  do {
    const [before, { text, kind }] = [cursor.peek(-1).text, cursor.next()];
    if (text === "{") [depth, hasBody] = [depth + 1, true];
    else if (text === "}") depth--;
    else if (text === ";" && depth <= 0) break;
    else if (text === "enum" && depth === 0) inEnum = true;
    else if (kind === "word" && depth <= (inEnum ? 1 : 0) && !TAG_KEYWORDS.includes(text)) {
      const tagged = TAG_KEYWORDS.includes(before) && cursor.sees("{", ":", "final");
      if (tagged || cursor.sees(";", ",", "[", "=", "{", "}")) names.push(text);
    }
  } while (
    !cursor.ended && (depth > 0 || !(cursor.sees("}") || seesNewDeclaration(cursor)))
  );
  return { names, record: hasBody && !inEnum ? names[0] : undefined };
}

function tryDeclaration(parser: Parser): Failure | undefined {
  const { cursor, symbols } = parser;
  const at = cursor.at;
  try {
    parseDeclaration(parser, "file");
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    cursor.at = at;
    const { names, record } = skipFailed(cursor);
    for (const name of names) symbols.failures.set(name, error);
    return { error, at, scope: [...symbols.scope], record };
  }
}

/** Reads `namespace a::b {` or `extern "C" {`, and gives the names of the scopes that it opens. */
function parseOpening(cursor: Cursor): string[] | undefined {
  return cursor.attempt(() => {
    let names: string[] = [];
    if (cursor.peek(1).kind === "quoted" && cursor.accept("extern")) cursor.next();
    else {
      cursor.accept("inline");
      cursor.expect("namespace");
      if (!cursor.sees("{")) names = cursor.name("a name").split("::");
    }
    cursor.expect("{");
    return names;
  });
}

/** Specifications often use a type before they declare it. Each further pass mends one level of that. */
const MAX_PASSES = 8;

function retry(parser: Parser, failures: Failure[]): Failure[] {
  const { cursor, symbols: { scope } } = parser;
  for (let pass = 0, before = Infinity; pass < MAX_PASSES && failures.length < before; pass++) {
    before = failures.length;
    failures = failures.flatMap((failure) => {
      cursor.at = failure.at;
      scope.splice(0, Infinity, ...failure.scope);
      return tryDeclaration(parser) ?? [];
    });
  }
  scope.length = 0;
  return failures;
}

/** Reads every declaration into the parser's symbols, and gives those that failed. */
export function parseHeader(parser: Parser): Failure[] {
  const { cursor, symbols: { scope } } = parser;
  const failures: Failure[] = [];
  const outerDepths: number[] = [];
  while (!cursor.ended) {
    const opened = cursor.sees("namespace", "extern", "inline") ? parseOpening(cursor) : undefined;
    if (opened) {
      if (scope.length + opened.length > cursor.limits.depth) throw cursor.tooDeep();
      outerDepths.push(scope.length);
      scope.push(...opened);
    } else if (cursor.accept("}")) scope.length = outerDepths.pop() ?? 0;
    else if (!cursor.accept(";")) {
      const failure = tryDeclaration(parser);
      if (failure) failures.push(failure);
    }
  }
  return retry(parser, failures);
}
