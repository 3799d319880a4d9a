/** `--expect`: conditions that records must meet, in order. */

import type { Expression } from "../../engine/expressions/expression.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { type ExpectationsOutcome, unmetExpectation } from "../verdict.ts";
import { MissReport, recordName, reportLine } from "./miss_report.ts";

/** The progress of a run through its expectations. One record satisfies at most one. */
export class Expectations {
  /** Whether a record came before the `--send` that the current expectation follows. It then meets none. */
  isBeforeSend: (entry: Entry) => boolean = () => false;
  #met = 0;
  #misses: MissReport | undefined;
  /** For each expectation, why a record that would have matched it did not count. */
  #early: (string | undefined)[] = [];

  constructor(readonly expressions: readonly Expression[]) {}

  /** How many have been matched. */
  get met(): number {
    return this.#met;
  }

  /** Whether all have been matched. True from the start if there are none. */
  get done(): boolean {
    return this.#met === this.expressions.length;
  }

  /** The one that is to be matched next. */
  get current(): Expression | undefined {
    return this.expressions[this.#met];
  }

  /** Begins again with the first. */
  restart(): void {
    [this.#met, this.#misses, this.#early] = [0, undefined, []];
  }

  /** Looks at the next record, and says whether it met the current expectation. */
  offer(entry: Entry): boolean {
    if (this.done) return false;
    const next = this.expressions[this.#met + 1];
    if (next && this.#early[this.#met + 1] === undefined && next.matches(entry)) {
      this.#early[this.#met + 1] = `${
        recordName(entry)
      } would have matched, but each expectation needs a later record than the one before`;
    }
    const matches = this.expressions[this.#met].matches(entry);
    if (matches && this.isBeforeSend(entry)) {
      this.#early[this.#met] = `${
        recordName(entry)
      } would have matched, but it came before the message that it should answer was sent`;
      return false;
    }
    if (!matches) {
      this.#currentMisses().add(entry);
      return false;
    }
    this.#met++;
    this.#misses = undefined;
    return true;
  }

  /** Where they stand now, as plain data. Its lines are safe for a terminal. */
  outcome(): ExpectationsOutcome {
    return { texts: this.expressions.map(({ text }) => text), met: this.#met, report: this.#explain() };
  }

  /** The lines that explain the first unmet one. `cause` says why no more records will come, such as "The input ended". */
  report(cause: string): string[] {
    return unmetExpectation(this.outcome(), cause);
  }

  #explain(): string[] {
    if (this.done) return [];
    const { expressions, met } = this;
    const which = expressions.length === 1
      ? "the expectation"
      : `expectation ${met + 1} of ${expressions.length}`;
    const early = this.#early[met];
    return [
      `${which} was not met`,
      reportLine("expected", expressions[met].text),
      ...this.#currentMisses().lines(met === 0 ? "" : ` after expectation ${met} was met`),
      ...early === undefined ? [] : [reportLine("order", early)],
    ];
  }

  #currentMisses(): MissReport {
    return this.#misses ??= new MissReport(this.expressions[this.#met]);
  }
}
