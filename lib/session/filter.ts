/** `--where`. */

import { Evidence } from "./expect/evidence.ts";
import { type Expression, parseExpression } from "../engine/expressions/expression.ts";
import type { Entry } from "../engine/traffic/entries.ts";

/** How many misses are studied. A long file that has no match should not be slow to say so. */
const MAX_STUDIED = 200;

export class Filter {
  readonly #expression: Expression;
  /** Dropped at the first match. */
  #evidence: Evidence | undefined;
  #studied = 0;

  /** Throws a UsageError for a mistake in the expression. */
  constructor(text: string) {
    this.#expression = parseExpression(text);
    this.#evidence = new Evidence(this.#expression);
  }

  passes(entry: Entry): boolean {
    const passes = this.#expression.matches(entry);
    if (passes) this.#evidence = undefined;
    else if (this.#evidence && entry.type === "message" && ++this.#studied <= MAX_STUDIED) {
      this.#evidence.add(entry);
    }
    return passes;
  }

  /** If nothing matched, the paths that no message had: they are likely to be misspelt. */
  advice(): string[] {
    const complete = this.#studied <= MAX_STUDIED;
    const paths = this.#studied > 0 ? this.#evidence?.missingPaths() ?? [] : [];
    return paths.map((line) => `--where: ${complete ? "" : `of the first ${MAX_STUDIED}, `}${line}`);
  }
}
