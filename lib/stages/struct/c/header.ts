/** A whole header. A declaration that cannot be read is skipped, and its mistake kept in case it is needed. */

import { UsageError } from "../../../core/errors.ts";
import type { TokenStream } from "./token_stream.ts";
import { parseDeclaration } from "./declarations.ts";
import { skipDeclaration } from "./declared_names.ts";
import type { CParser } from "./parser.ts";

/** A declaration that could not be read. */
export interface FailedDeclaration {
  error: UsageError;
  /** The index of its first token, and the namespaces around it. */
  at: number;
  scope: string[];
  /** The name of the record that it defines, if it does. */
  record?: string;
  /** Whether it stands in an included file. */
  included?: boolean;
}

function tryDeclaration(parser: CParser): FailedDeclaration | undefined {
  const { stream, symbols } = parser;
  const [at, known] = [stream.at, symbols.size];
  try {
    parseDeclaration(parser, "file");
    if (symbols.size > known) symbols.declarations.push(stream.tokens.slice(at, stream.at));
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    stream.at = at;
    const { names, record } = skipDeclaration(stream);
    for (const name of names) symbols.failures.set(name, error);
    return { error, at, scope: [...symbols.scope], record, included: stream.tokens[at].included };
  }
}

/** Reads `namespace a::b {` or `extern "C" {`, and gives the names of the scopes that it opens. */
function parseOpening(stream: TokenStream): string[] | undefined {
  return stream.attempt(() => {
    let names: string[] = [];
    if (stream.peek(1).kind === "quoted" && stream.accept("extern")) stream.next();
    else {
      stream.accept("inline");
      stream.expect("namespace");
      if (!stream.sees("{")) names = stream.name("a name").split("::");
    }
    stream.expect("{");
    return names;
  });
}

/** Specifications often use a type before they declare it. Each further pass resolves one level of such uses. */
const MAX_PASSES = 8;

function retry(parser: CParser, failures: FailedDeclaration[]): FailedDeclaration[] {
  const { stream, symbols: { scope } } = parser;
  for (let pass = 0, before = Infinity; pass < MAX_PASSES && failures.length < before; pass++) {
    before = failures.length;
    failures = failures.flatMap((failure) => {
      stream.at = failure.at;
      scope.splice(0, Infinity, ...failure.scope);
      return tryDeclaration(parser) ?? [];
    });
  }
  scope.length = 0;
  return failures;
}

/** Reads every declaration into the parser's symbols, and gives those that failed. */
export function parseHeader(parser: CParser): FailedDeclaration[] {
  const { stream, symbols: { scope } } = parser;
  const failures: FailedDeclaration[] = [];
  const outerDepths: number[] = [];
  while (!stream.ended) {
    const opened = stream.sees("namespace", "extern", "inline") ? parseOpening(stream) : undefined;
    if (opened) {
      if (scope.length + opened.length > stream.limits.depth) throw stream.tooDeep();
      outerDepths.push(scope.length);
      scope.push(...opened);
    } else if (stream.accept("}")) scope.length = outerDepths.pop() ?? 0;
    else if (!stream.accept(";")) {
      const failure = tryDeclaration(parser);
      if (failure) failures.push(failure);
    }
  }
  return retry(parser, failures);
}
