/** Says why a name is unknown: an `#if` left its declaration out, or an include was not found. */

import { UsageError } from "../../../core/errors.ts";
import { namesDeclaredIn } from "./declared_names.ts";
import type { Branch, Preprocessor } from "./preprocessor.ts";

const MAX_LISTED_INCLUDES = 3;

/** A branch's directive as it was written. */
function directiveText({ line }: Branch): string {
  const [first, last] = [line[0].place, line.at(-1)!.place];
  return `#${first.text.slice(first.at, last.at + last.length!).replace(/[\s\\]+/g, " ")}`;
}

/** The arguments that would choose a branch that was left out. */
function adviceFor(branches: Branch[], branch: Branch): string {
  const earlier = branches.slice(0, branches.indexOf(branch));
  const { tested, zeroed, line } = earlier.find(({ holds }) => holds) ?? branch;
  const compares = line.some(({ text }) => /^([<>]=?|[=!]=)$/.test(text));
  const defines = [...tested, ...zeroed.map((name) => compares ? `${name}=VALUE` : name)];
  const chosen = line.some(({ text }) => text === "||") ? defines.slice(0, 1) : defines;
  if (chosen.length > 0) return `add define=${/^\w+$/.test(chosen.join()) ? chosen : `"${chosen}"`}`;
  return line.some(({ kind }, i) => i > 0 && kind === "word")
    ? "change the macros of the condition with define= or undef="
    : "take it out of there";
}

/**
 * The error for a name whose declaration stands in a branch that was left out; undefined if there is none. With no
 * `name`, any record outside the system's headers will do.
 */
export function hiddenError({ conditionals, limits }: Preprocessor, name?: string): UsageError | undefined {
  for (const { branches, system } of conditionals) {
    for (const branch of branches.filter(({ holds }) => !holds)) {
      const { macros, names, records } = namesDeclaredIn(branch.sections, limits);
      const found = name === undefined
        ? system ? undefined : records[0]
        : [...macros, ...names].find((other) => other === name);
      if (found === undefined) continue;
      const taken = branches.slice(0, branches.indexOf(branch)).find(({ holds }) => holds);
      const where = taken ? `the other branch of ${directiveText(taken)}` : directiveText(branch);
      return new UsageError(
        `${found} is hidden by ${where}; ${adviceFor(branches, branch)}`,
        branch.line[0].place,
      );
    }
  }
}

/** The end of a sentence about the includes that were not found; undefined if all were. */
export function missingIncludes({ missing }: Preprocessor): string | undefined {
  if (missing.size === 0) return undefined;
  const names = [...missing.keys()].slice(0, MAX_LISTED_INCLUDES).join(", ");
  const more = missing.size > MAX_LISTED_INCLUDES ? ` and ${missing.size - MAX_LISTED_INCLUDES} more` : "";
  return `; it may be in ${names}${more}, which could not be found (add include=FOLDER)`;
}
