/** `--expect`: conditions that records must meet, in order. */

import { escapeControls } from "../../core/escape.ts";
import type { Expression } from "../../engine/expressions/expression.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { MissReport, recordName, reportLine } from "./miss_report.ts";

/** The progress of a run through its expectations. One record satisfies at most one. */
export class Expectations {
  #met = 0;
  #misses: MissReport | undefined;
  /** For each expectation, a record that would have matched it but came before its turn. */
  readonly #early: (string | undefined)[] = [];

  constructor(readonly expressions: readonly Expression[]) {}

  /** How many have been matched. */
  get met(): number {
    return this.#met;
  }

  /** Whether all have been matched. True from the start if there are none. */
  get done(): boolean {
    return this.#met === this.expressions.length;
  }

  /** Looks at the next record, and says whether it met the current expectation. */
  offer(entry: Entry): boolean {
    if (this.done) return false;
    const next = this.expressions[this.#met + 1];
    if (next && this.#early[this.#met + 1] === undefined && next.matches(entry)) {
      this.#early[this.#met + 1] = recordName(entry);
    }
    if (!this.expressions[this.#met].matches(entry)) {
      this.#currentMisses().add(entry);
      return false;
    }
    this.#met++;
    this.#misses = undefined;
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
      ...this.#currentMisses().lines(met === 0 ? "" : ` after expectation ${met} was met`),
      ...early === undefined ? [] : [reportLine("order", order)],
    ];
  }

  #currentMisses(): MissReport {
    return this.#misses ??= new MissReport(this.expressions[this.#met]);
  }
}
