/** The latest rows of a run, within a bound, and the statistics of all of them. */

import type { Entry } from "../../engine/traffic/entries.ts";
import { statsRecord } from "../stats/report.ts";
import { Statistics } from "../stats/statistics.ts";
import { StoredRow } from "./stored_row.ts";
import type { OperationTotals, Report, Update } from "./updates.ts";

/** How much is kept. */
interface Bounds {
  rows: number;
  bytes: number;
}

const HISTORY_BOUNDS: Bounds = { rows: 250_000, bytes: 256 * 2 ** 20 };

/** The share of the rows that is kept when a bound is passed. The page indexes its rows anew at each drop, so drops should be rare. */
const KEPT_SHARE = 0.9;
/** An update ends at the first row that takes it past this length. */
const MAX_UPDATE_LENGTH = 2 ** 20;

export class History {
  dropped = 0;
  /** Whether all rows have been added. */
  isEnded = false;
  readonly #rows: StoredRow[] = [];
  readonly #statistics = new Statistics();
  #bytes = 0;

  constructor(readonly stages: Update["stages"], readonly bounds: Bounds = HISTORY_BOUNDS) {}

  /** The rows so far, dropped or not. */
  get total(): number {
    return this.dropped + this.#rows.length;
  }

  add(entry: Entry): void {
    this.#statistics.add(entry);
    const row = new StoredRow(entry);
    this.#rows.push(row);
    this.#bytes += row.size;
    if (this.#rows.length > this.bounds.rows || this.#bytes > this.bounds.bytes) this.#dropOldest();
  }

  report(): Report {
    const { operations, slowest, unanswered } = this.#statistics;
    return { operations: operations.map(statsRecord) as OperationTotals[], slowest, unanswered };
  }

  /**
   * An {@linkcode Update} as JSON, with the rows from number `from` on that can be written in about `ms` milliseconds.
   * `next` is where the following one begins, unless this is the final one.
   */
  update(from: number, ms = Infinity): { json: string; next: number | undefined } {
    const { dropped, total, stages } = this;
    from = Math.min(Math.max(from, dropped), total);
    const deadline = performance.now() + ms;
    const rows: string[] = [];
    for (let length = 0; from + rows.length < total && length < MAX_UPDATE_LENGTH;) {
      rows.push(this.#rows[from + rows.length - dropped].json());
      length += rows.at(-1)!.length;
      if (performance.now() > deadline) break;
    }
    const next = from + rows.length;
    const final = this.isEnded && next === total ? this.report() : undefined;
    const head: Omit<Update, "rows"> = { dropped, total, from, stages, final };
    const json = `${JSON.stringify(head).slice(0, -1)},"rows":[\n${rows.join(",\n")}]}`;
    return { json, next: final ? undefined : next };
  }

  #dropOldest(): void {
    const { rows, bytes } = this.bounds;
    let count = 0;
    while (this.#rows.length - count > rows * KEPT_SHARE || this.#bytes > bytes * KEPT_SHARE) {
      this.#bytes -= this.#rows[count++].size;
    }
    this.#rows.splice(0, count);
    this.dropped += count;
  }
}
