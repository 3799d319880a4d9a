/** Finds the unknown macros that a type's layout depends on. Those that decide nothing about it are passed over. */

import type { Place } from "../../../core/errors.ts";
import type { Warning } from "../../../engine/stage/definition.ts";
import { namesDeclaredIn } from "./declared_names.ts";
import { missingIncludes } from "./hidden.ts";
import { COMPILER_MACRO, linuxMacros } from "./predefined.ts";
import type { Branch, Preprocessor } from "./preprocessor.ts";
import type { Symbols } from "./symbols.ts";
import { type CToken, isDirective, tokenize } from "./tokens.ts";

/** The text that a layout comes from. */
interface Dependencies {
  /** The declarations, each from its first character to its last. */
  spans: Required<Pick<Place, "text" | "at" | "length">>[];
  /** Every word in them, and in the macros that they use. */
  words: Set<string>;
  /** Those of the words that name a type or a constant. */
  declared: Set<string>;
}

function dependenciesOf(root: string, symbols: Symbols, { macros, limits }: Preprocessor): Dependencies {
  const declarations = new Map<string, CToken[][]>();
  for (const tokens of symbols.declarations) {
    for (const name of namesDeclaredIn([tokens], limits).names) {
      declarations.set(name, [...declarations.get(name) ?? [], tokens]);
    }
  }
  const [spans, words]: [Dependencies["spans"], Set<string>] = [[], new Set()];
  const addWords = (tokens: readonly CToken[]) => {
    for (const { kind, text } of tokens) if (kind === "word") words.add(text);
  };
  spans.push({ text: root, at: -1, length: root.length });
  addWords(tokenize({ text: root }));
  const seen = new Set<CToken[]>();
  // The loop also visits the words that it adds.
  for (const word of words) {
    addWords(macros.bodyOf(word));
    for (const tokens of declarations.get(word) ?? []) {
      if (seen.has(tokens)) continue;
      seen.add(tokens);
      // What a pointer points to has no part in the layout.
      const pointees = new Set(tokens.filter((_, i) => tokens[i + 1]?.text === "*").map(({ text }) => text));
      const [{ text, at }, last] = [tokens[0].place, tokens.at(-1)!.place];
      const length = last.text === text ? Math.max(last.at - at, 0) : 0;
      spans.push({ text, at, length });
      addWords(tokens.filter((_, i) => tokens[i + 1]?.text !== "*"));
      // Only the text as it was written has the macros.
      addWords(tokenize({ text: text.slice(at, at + length) }).filter(({ text }) => !pointees.has(text)));
    }
  }
  return { spans, words, declared: words.intersection(declarations) };
}

/** Whether the layout would probably be another if a branch went the other way. */
function decidesLayout(
  branch: Branch,
  { spans, words, declared }: Dependencies,
  { limits }: Preprocessor,
): boolean {
  const { sections, holds, line: [{ place }] } = branch;
  const hasCode = !sections.every(isDirective);
  const inFile = spans.filter(({ text }) => text === place.text);
  if (hasCode && inFile.some(({ at, length }) => place.at > at && place.at < at + length)) return true;
  const isPragma = ([, name, subject]: CToken[]) =>
    name?.text === "pragma" && ["pack", "scalar_storage_order"].includes(subject?.text);
  if (!hasCode && sections.some(isPragma) && inFile.some(({ at }) => at > place.at)) return true;
  if (holds) return false;
  const { macros, names } = namesDeclaredIn(sections, limits);
  return macros.some((name) => words.has(name)) || names.some((name) => declared.has(name));
}

/** The macros of a condition that the user should hear of. */
function unknownMacros({ tested, zeroed, sections }: Branch, { abi }: Symbols): string[] {
  // `#ifndef X` before `#define X` is a guard or a default. Names with a leading underscore belong to other systems.
  const isDefault = (name: string) =>
    sections.some(([, directive, subject]) => directive?.text === "define" && subject?.text === name);
  const unknown = tested.filter((name) =>
    name.startsWith("_") ? linuxMacros(abi).includes(name) : !isDefault(name)
  );
  return [...unknown, ...zeroed].filter((name) => !COMPILER_MACRO.test(name));
}

/** The warnings for the type that `root`, a name or inline members, describes. `name` is what to call it. */
export function layoutWarnings(
  name: string,
  root: string,
  symbols: Symbols,
  preprocessor: Preprocessor,
): Warning[] {
  const doubtful = preprocessor.conditionals.filter(({ system }) => !system)
    .map(({ branches }) => ({
      branches,
      unknown: [...new Set(branches.flatMap((branch) => unknownMacros(branch, symbols)))],
    }))
    .filter(({ unknown }) => unknown.length > 0);
  const assumed = symbols.abi.align === "packed" ? [] : [...symbols.assumedPacked];
  if (doubtful.length + assumed.length === 0) return [];

  const dependencies = dependenciesOf(root, symbols, preprocessor);
  const includes = missingIncludes(preprocessor) ?? "";
  const warnings = new Map<string, Warning>();
  const warn = (message: string, place: Place) =>
    warnings.has(message) || warnings.set(message, { message, place });
  for (const { branches, unknown } of doubtful) {
    if (!branches.some((branch) => decidesLayout(branch, dependencies, preprocessor))) continue;
    warn(
      `The layout of ${name} depends on ${unknown.join(" and ")}, which ${
        unknown.length > 1 ? "are" : "is"
      } ` +
        `not defined; add define="${
          unknown.map((macro) => `${macro}=VALUE`)
        }" or undef="${unknown}"${includes}`,
      branches[0].line[0].place,
    );
  }
  for (const [macro, place] of assumed.filter(([macro]) => dependencies.words.has(macro))) {
    warn(`The macro ${macro} is not defined, and is taken to mean packed${includes}`, place);
  }
  return [...warnings.values()];
}
