/** `--where`: chooses the records to show, and explains why none matched. */

import { type Expression, parseExpression } from "../engine/expressions/expression.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { MissReport } from "./expect/miss_report.ts";

/** How many unmatched messages are examined for advice, so that a long file with no match stays fast. */
const MAX_EXAMINED_MESSAGES = 200;

export class WhereFilter {
  readonly #expression: Expression;
  /** Dropped at the first match. */
  #misses: MissReport | undefined;
  #examined = 0;

  /** Throws a UsageError for a mistake in the expression. */
  constructor(text: string) {
    this.#expression = parseExpression(text);
    this.#misses = new MissReport(this.#expression);
  }

  passes(entry: Entry): boolean {
    const passes = this.#expression.matches(entry);
    if (passes) this.#misses = undefined;
    else if (this.#misses && entry.type === "message" && ++this.#examined <= MAX_EXAMINED_MESSAGES) {
      this.#misses.add(entry);
    }
    return passes;
  }

  /** If nothing matched, the paths that no message had: they are likely to be misspelt. */
  advice(): string[] {
    const complete = this.#examined <= MAX_EXAMINED_MESSAGES;
    const paths = this.#examined > 0 ? this.#misses?.missingPaths() ?? [] : [];
    return paths.map((line) =>
      `--where: ${complete ? "" : `of the first ${MAX_EXAMINED_MESSAGES}, `}${line}`
    );
  }
}
