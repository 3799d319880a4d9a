/** Summarises the records that did not match an expression, to explain a failed `--expect` or an empty `--where`. */

import { escapeControls, safeJson } from "../../core/escape.ts";
import { formatPath, type Path } from "../../core/path.ts";
import { count } from "../../core/units.ts";
import type { Value } from "../../core/value.ts";
import { shorten } from "../../engine/traffic/describe.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import { valueOrBytes } from "../../engine/traffic/records.ts";
import { matchScore } from "./match_score.ts";
import type { Expression } from "../../engine/expressions/expression.ts";
import { Subject } from "../../engine/expressions/fields.ts";
import { PathTracker } from "./missing_path.ts";

const SHOWN_CHARACTERS = 400;
/** A value that is the whole of the nearest message is shown again only up to this length. */
const REPEATED_CHARACTERS = 60;
const SHOWN_PROBLEMS = 3;

/** Shortens text, and says how much is left out. */
function excerpt(text: string): string {
  const rest = text.length - SHOWN_CHARACTERS;
  return rest > 0 ? `${shorten(text, SHOWN_CHARACTERS)} (${count(rest, "more character")})` : text;
}

function show(value: Value | undefined): string {
  return value === undefined ? "missing" : excerpt(safeJson(value));
}

/** Names a record in a report, such as `message 2 (connection 1, s2c)`. */
export function recordName(entry: Entry): string {
  const name = entry.type === "message" ? `message ${entry.index}` : `the ${entry.type} record`;
  if (!entry.conn?.transport) return entry.conn?.file ? `${name} (${entry.conn.file})` : name;
  return `${name} (connection ${entry.conn.id}${"dir" in entry && entry.dir ? `, ${entry.dir}` : ""})`;
}

/** One labelled line of a report. Control characters in `text`, which may come from a peer, are escaped. */
export function reportLine(label: string, text: string): string {
  return `  ${`${label}:`.padEnd(10)}${escapeControls(text)}`;
}

/** Keeps only the nearest record, an example for each missing path, and the first few problems. */
export class MissReport {
  readonly #trackers: PathTracker[];
  readonly #problems: string[] = [];
  #problemCount = 0;
  #messageCount = 0;
  #nearest: Subject | undefined;
  #bestScore = -1;

  constructor(readonly expression: Expression) {
    this.#trackers = expression.paths.map((path) => new PathTracker(path));
  }

  /** Takes note of an entry that did not match. */
  add(entry: Entry): void {
    if (entry.type === "problem" && ++this.#problemCount <= SHOWN_PROBLEMS) {
      const { code, offset, message, hint } = entry.problem;
      const where = offset === undefined ? "" : ` at offset ${offset}`;
      this.#problems.push(excerpt(`${code}${where}: ${message}${hint ? ` (${hint})` : ""}`));
    }
    if (entry.type === "message") this.#messageCount++;
    else if (this.expression.messagesOnly) return;
    const subject = new Subject(entry);
    for (const tracker of this.#trackers) tracker.add(subject);
    const score = matchScore(this.expression.tree, subject);
    if (score > this.#bestScore) [this.#nearest, this.#bestScore] = [subject, score];
  }

  /** The lines of the report. `since` ends the sentence that counts the messages. */
  lines(since: string): string[] {
    const seen = this.#messageCount === 0 ? "no messages" : count(this.#messageCount, "message");
    const problems = this.#problemCount === 0 ? "" : ` and ${count(this.#problemCount, "problem")}`;
    return [
      reportLine("seen", seen + problems + since),
      ...this.#nearestLines(),
      ...this.missingPaths().map((line) => reportLine("path", line)),
      ...this.#problems.map((problem) => reportLine("problem", problem)),
    ];
  }

  /** A sentence for each path that nothing had, with the nearest that exists. It is not yet escaped. */
  missingPaths(): string[] {
    return this.#trackers.filter((tracker) => tracker.missing).map((tracker) => {
      const fact = `no ${this.expression.messagesOnly ? "message" : "record"} had ${
        formatPath(tracker.path)
      }`;
      return excerpt([fact, tracker.advice()].filter(Boolean).join("; "));
    });
  }

  #nearestLines(): string[] {
    const subject = this.#nearest;
    if (subject === undefined) return [];
    const { entry, record } = subject;
    const nearest = show(entry.type === "message" ? valueOrBytes(entry.message) : record);
    const actual = (path: Path) => {
      const shown = show(subject.at(path));
      return `${formatPath(path)} was ${
        shown === nearest && shown.length > REPEATED_CHARACTERS ? "as above" : shown
      }`;
    };
    const paths = this.#trackers.filter((tracker) => !tracker.missing).map(({ path }) => path);
    // The header, such as HTTP's status line, is not part of the body shown above, so it gets a line of its own.
    const header = paths.some(([name]) => name === "header") ? undefined : record.header;
    return [
      reportLine("nearest", `${recordName(entry)}: ${nearest}`),
      ...header ? [reportLine("header", show(header))] : [],
      ...paths.map((path) => reportLine("actual", actual(path))),
    ];
  }
}
