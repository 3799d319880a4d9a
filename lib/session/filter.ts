/** `--where`, `--since` and `--until`: choose the records to show, and explain why none matched. */

import { type Expression, parseExpression } from "../engine/expressions/expression.ts";
import { TimeWindow } from "../engine/expressions/time_window.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { MissReport } from "./expect/miss_report.ts";
import type { FilterSettings } from "./settings.ts";

/** How many unmatched messages are examined for advice, so that a long file with no match stays fast. */
const MAX_EXAMINED_MESSAGES = 200;

export class WhereFilter {
  /** The options that were given, such as `--where and --since`. */
  readonly name: string;
  readonly #expression: Expression | undefined;
  readonly #window: TimeWindow | undefined;
  /** Dropped at the first match. */
  #misses: MissReport | undefined;
  #examined = 0;

  /** Throws a UsageError for a mistake in the expression or in a time. */
  constructor({ where, since, until }: FilterSettings) {
    this.name = Object.entries({ where, since, until }).flatMap(([name, text]) => text ? `--${name}` : [])
      .join(" and ");
    this.#expression = where === undefined ? undefined : parseExpression(where);
    this.#window = since || until ? new TimeWindow(since, until) : undefined;
    this.#misses = this.#expression && new MissReport(this.#expression);
  }

  passes(entry: Entry): boolean {
    if (this.#window?.includes(entry.time) === false) return false;
    const passes = this.#expression?.matches(entry) ?? true;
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
