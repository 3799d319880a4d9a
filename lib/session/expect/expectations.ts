/** `--expect`: conditions that records must meet, in order. */

import { escapeControls } from "../../core/escape.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { Evidence, nameOf, reportLine } from "./evidence.ts";
import type { Expression } from "../../engine/expressions/expression.ts";

/** The progress of a run through its expectations. One record satisfies at most one. */
export class Expectations {
  #met = 0;
  #evidence: Evidence | undefined;
  /** For each expectation, a record that would have matched it but came before its turn. */
  readonly #early: (string | undefined)[] = [];

  constructor(readonly expressions: readonly Expression[]) {}

  /** How many have been matched. */
  get met(): number {
    return this.#met;
  }

  /** Whether all have been, which is so from the start if there are none. */
  get done(): boolean {
    return this.#met === this.expressions.length;
  }

  /** Looks at the next record, and says whether it met the expectation whose turn it was. */
  see(entry: Entry): boolean {
    if (this.done) return false;
    const next = this.expressions[this.#met + 1];
    if (next && this.#early[this.#met + 1] === undefined && next.matches(entry)) {
      this.#early[this.#met + 1] = nameOf(entry);
    }
    if (!this.expressions[this.#met].matches(entry)) {
      this.#gathered().add(entry);
      return false;
    }
    this.#met++;
    this.#evidence = undefined;
    return true;
  }

  /**
   * The lines that explain the first unmet expectation, safe for a terminal; none if all are met.
   * `cause` says why no more records will come, such as "The input ended".
   */
  report(cause: string): string[] {
    if (this.done) return [];
    const { expressions, met } = this;
    const which = expressions.length === 1
      ? "the expectation"
      : `expectation ${met + 1} of ${expressions.length}`;
    const early = this.#early[met];
    const order =
      `${early} would have matched, but each expectation needs a later record than the one before`;
    return [
      `${escapeControls(cause)}, and ${which} was not met`,
      reportLine("expected", expressions[met].text),
      ...this.#gathered().lines(met === 0 ? "" : ` after expectation ${met} was met`),
      ...early === undefined ? [] : [reportLine("order", order)],
    ];
  }

  #gathered(): Evidence {
    return this.#evidence ??= new Evidence(this.expressions[this.#met]);
  }
}
