/** From the arguments of `struct` to the one type that it reads. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Warning } from "../../engine/stage/definition.ts";
import type { Abi } from "./builtins.ts";
import { hiddenError, missingIncludes } from "./c/hidden.ts";
import { finishRecord, parseMembers } from "./c/members.ts";
import type { CParser } from "./c/parser.ts";
import { referencesOf } from "./c/references.ts";
import type { Symbols } from "./c/symbols.ts";
import { layoutWarnings } from "./c/warnings.ts";
import { Declarations, type SchemaSources } from "./declarations.ts";
import { describeOtherLanguage } from "./languages.ts";
import { emptyRecord } from "./layout.ts";
import { fieldsOf, measure, type Type } from "./types.ts";

/** Which type is wanted. With neither, it is the one that no other contains. */
export interface TypeChoice {
  /** The name of a type in the header. */
  name?: string;
  /** Members or declarations written in the pipeline, which may use the header's types. */
  inline?: string;
}

/** The declarations to read, and which type is wanted. */
export type StructSchema = SchemaSources & TypeChoice;

/** A type, and a way to find the doubts about its layout. */
export interface CompiledSchema {
  type: Type;
  warnings(): Warning[];
}

function formatNames(names: readonly string[]): string {
  return names.slice(0, 20).join(", ") + (names.length > 20 ? `, and ${names.length - 20} more` : "");
}

function namedType({ symbols, preprocessor }: Declarations, written: string, where: string): Type {
  const name = written.replace(/^(struct|union|class|enum)\s+/, "").replaceAll(".", "::");
  const type = (name === written ? undefined : symbols.tags.get(name)) ?? symbols.findType(name);
  if (type && (type.kind !== "record" || type.complete)) {
    return type.kind === "array" ? type : { ...type, name };
  }
  const declared = [...symbols.types.bare, ...symbols.tags.bare].filter(([other]) => other !== name);
  const own = new Set(declared.filter(([, type]) => symbols.own.has(type)).map(([other]) => other));
  const fallback = (own.size > 0 ? `; it has ${formatNames([...own])}` : "") +
    (missingIncludes(preprocessor) ?? "");
  const advice = didYouMean(name, declared.map(([other]) => other), fallback);
  throw symbols.failureOf(name) ?? hiddenError(preprocessor, name) ??
    new UsageError(`${where} does not define the type "${name}"${advice}`);
}

/** The one record that no other contains; undefined if there is none. Those of included files do not count. */
function soleOutermostType({ symbols, failures }: Declarations, where: string): Type | undefined {
  const records = [...symbols.outermost].filter((record) => symbols.own.has(record));
  // A record that could not be read may be the one that contains the others.
  const failed = failures.find(({ record }) => record);
  if (failed && records.length <= 1) throw failed.error;
  if (records.length <= 1) return records[0];
  const names = [...records.map(({ name }) => name), ...failures.flatMap(({ record }) => record ?? [])];
  throw new UsageError(
    `${where} defines several structs; name one as the second argument: ${formatNames(names)}`,
  );
}

/** The record that bare members make; undefined if the text only declares types. */
function recordOfMembers(parser: CParser): Type | undefined {
  const members = parseMembers(parser);
  if (!parser.stream.ended) throw parser.stream.expected("a declaration");
  if (members.length === 0) return undefined;
  const record = emptyRecord("struct");
  const { pack, little } = parser.stream.peek(-1);
  finishRecord(parser, record, members, { pack, little });
  return record;
}

/** The type of a file that is given with no name: its one struct, or the members that stand in it without one. */
function defaultType(declarations: Declarations, where: string): Type | undefined {
  const { symbols, preprocessor, failures } = declarations;
  const sole = soleOutermostType(declarations, where);
  if (sole) return sole;
  const error = symbols.wrapped.values().next().value ?? hiddenError(preprocessor) ?? failures[0]?.error;
  if (error) throw error;
  return recordOfMembers(declarations.ownParser());
}

function checkType(type: Type, symbols: Symbols, limits: Limits): void {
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
}

function findType(declarations: Declarations, { name, inline }: TypeChoice): Type {
  const where = (inline === undefined && declarations.sources.header?.file) || "The declaration";
  const type = inline !== undefined
    ? recordOfMembers(declarations.inlineParser(inline)) ?? soleOutermostType(declarations, where)
    : name !== undefined
    ? namedType(declarations, name, where)
    : defaultType(declarations, where);
  if (type) return type;
  const { included } = declarations;
  const advice = included.length > 0
    ? `; name one of its includes' as the second argument: ${formatNames(included)}`
    : missingIncludes(declarations.preprocessor) ?? "";
  throw new UsageError(`${where} defines no struct${advice}`);
}

/** One of the types that have been declared. Throws a UsageError. */
function chooseType(declarations: Declarations, choice: TypeChoice): CompiledSchema {
  const { symbols, preprocessor, limits } = declarations;
  try {
    const type = findType(declarations, choice);
    checkType(type, symbols, limits);
    const isBare = choice.name === undefined && type.name === "struct";
    const root = choice.inline ?? (isBare ? declarations.sources.header!.text : type.name);
    return { type, warnings: () => layoutWarnings(type.name, root, symbols, preprocessor) };
  } catch (error) {
    const unknown = error instanceof UsageError && symbols.unknown.get(error);
    throw (unknown && hiddenError(preprocessor, unknown)) || error;
  }
}

/** The type that a schema asks for, as `abi` lays it out. Throws a UsageError. */
export function compileSchema(schema: StructSchema, abi: Abi, limits: Limits): CompiledSchema {
  try {
    return chooseType(new Declarations(schema, abi, limits), schema);
  } catch (error) {
    const language = error instanceof UsageError &&
      describeOtherLanguage(schema.header ?? { text: schema.inline! });
    throw language ? new UsageError(language) : error;
  }
}
