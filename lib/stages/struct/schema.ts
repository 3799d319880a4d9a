/** From the arguments of `struct` to the one type that it reads. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { didYouMean } from "../../core/suggest.ts";
import { type Abi, SYSTEM_STRUCTS } from "./builtins.ts";
import { TokenStream } from "./c/token_stream.ts";
import { parserOf } from "./c/declarations.ts";
import { type FailedDeclaration, parseHeader } from "./c/header.ts";
import { finishRecord, parseMembers } from "./c/members.ts";
import type { CParser } from "./c/parser.ts";
import { Preprocessor } from "./c/preprocessor.ts";
import { referencesOf } from "./c/references.ts";
import { Symbols } from "./c/symbols.ts";
import type { CSource } from "./c/tokens.ts";
import { emptyRecord } from "./layout.ts";
import { fieldsOf, measure, type Type } from "./types.ts";

/** The declarations to read, and which type is wanted. */
export interface StructSchema {
  /** A whole header. */
  header?: CSource;
  /** The name of a type in it. */
  name?: string;
  /** Members or declarations written in the pipeline, which may use the header's types. */
  inline?: string;
  /** Macros to start with, each `NAME` or `NAME=VALUE`. */
  defines: readonly string[];
}

function formatNames(names: readonly string[]): string {
  return names.slice(0, 20).join(", ") + (names.length > 20 ? `, and ${names.length - 20} more` : "");
}

function namedType(symbols: Symbols, written: string, where: string): Type {
  const name = written.replace(/^(struct|union|class|enum)\s+/, "");
  const type = (name === written ? undefined : symbols.tags.get(name)) ?? symbols.findType(name);
  if (type && (type.kind !== "record" || type.complete)) {
    return type.kind === "array" ? type : { ...type, name };
  }
  const names = [...new Set([...symbols.types.bare.keys(), ...symbols.tags.bare.keys()])].filter((n) =>
    n !== name
  );
  const advice = didYouMean(name, names, names.length > 0 ? `; it has ${formatNames(names)}` : "");
  throw symbols.failures.get(name.replace(/^.*::/, "")) ??
    new UsageError(`${where} does not define the type "${name}"${advice}`);
}

/** The one record that no other contains. */
function soleOutermostType(symbols: Symbols, failures: readonly FailedDeclaration[], where: string): Type {
  const records = [...symbols.outermost];
  // A record that could not be read may be the one that contains the others.
  const failed = failures.find(({ record }) => record) ?? (records.length === 0 ? failures[0] : undefined);
  if (failed && records.length <= 1) throw failed.error;
  if (records.length === 1) return records[0];
  if (records.length === 0) throw new UsageError(`${where} defines no struct`);
  const names = [...records.map(({ name }) => name), ...failures.flatMap(({ record }) => record ?? [])];
  throw new UsageError(
    `${where} defines several structs; name one as the second argument: ${formatNames(names)}`,
  );
}

/** The record that inline members make; undefined if the text only declares types. */
function inlineType(parser: CParser): Type | undefined {
  parser.symbols.outermost.clear();
  const members = parseMembers(parser);
  if (!parser.stream.ended) throw parser.stream.expected("a declaration");
  if (members.length === 0) return undefined;
  const record = emptyRecord("struct");
  finishRecord(parser, record, members, { pack: parser.stream.peek(-1).pack });
  return record;
}

function checkType(type: Type, symbols: Symbols, limits: Limits): Type {
  const [unbound] = referencesOf(type);
  if (unbound) throw symbols.unknownName(unbound, [...fieldsOf({ type }).keys()]);
  const { minBytes, elements } = measure(type);
  if (minBytes > limits.message) {
    throw new UsageError(
      overLimit(`The size of ${type.name}, ${minBytes} bytes,`, limits, "message").message,
    );
  }
  if (elements > limits.elements) {
    throw new UsageError(overLimit(`The number of elements in ${type.name}`, limits, "elements").message);
  }
  return type;
}

/** The type that a schema asks for, as `abi` lays it out. Throws a UsageError. */
export function compileSchema(schema: StructSchema, abi: Abi, limits: Limits): Type {
  const { header, name, inline, defines } = schema;
  const symbols = new Symbols(abi);
  const preprocessor = new Preprocessor(abi, defines, limits);
  const parserFor = (source: CSource) => parserOf(new TokenStream(preprocessor.run(source), limits), symbols);
  for (const [tag, body] of Object.entries(SYSTEM_STRUCTS)) {
    const mentioned = [header?.text, name, inline].some((text) => text?.includes(tag));
    if (mentioned) parseHeader(parserFor({ text: `struct ${tag} ${body};` }));
  }
  symbols.outermost.clear();
  const failures = header ? parseHeader(parserFor(header)) : [];
  const where = (inline === undefined && header?.file) || "The declaration";
  const type = inline !== undefined
    ? inlineType(parserFor({ text: inline })) ?? soleOutermostType(symbols, [], where)
    : name !== undefined
    ? namedType(symbols, name, where)
    : soleOutermostType(symbols, failures, where);
  return checkType(type, symbols, limits);
}
