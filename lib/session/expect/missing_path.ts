/** Notices a path that no record has, and finds the nearest that exists. */

import { formatPath, type Path } from "../../core/path.ts";
import { nearest } from "../../core/suggest.ts";
import { isObject, type Value } from "../../core/value.ts";
import { existingPrefixLength } from "./match_score.ts";
import type { Subject } from "../../engine/expressions/fields.ts";

const MAX_NAMES = 200;
const MAX_NAME_CHARACTERS = 100;
const LISTED_NAMES = 8;
const MAX_SEARCHED_VALUES = 5000;

/** The shallowest path in a record's `value` or `header` that ends in `name`. */
function search({ record }: Subject, name: string | number): Path | undefined {
  const queue: [Path, Value | undefined][] = [[["value"], record.value], [["header"], record.header]];
  for (const [path, value] of queue) {
    if (isObject(value) && Object.hasOwn(value, name)) return [...path, name];
    const children = Array.isArray(value) ? value.entries() : isObject(value) ? Object.entries(value) : [];
    for (const [step, child] of children) {
      if (queue.length >= MAX_SEARCHED_VALUES) break;
      queue.push([[...path, step], child]);
    }
  }
}

/** Tracks how much of one path exists in the records of a run. */
export class PathTracker {
  /** The length of the path's longest prefix that any record had, and the first such record. */
  #steps = -1;
  #example: Subject | undefined;
  /** The field names that records had where the next step of the path is missing. */
  readonly #names = new Set<string>();
  /** The best path so far that exists, and whether it differs only in its spelling. */
  #nearest: { path: Path; respelled: boolean } | undefined;

  constructor(readonly path: Path) {}

  /** Whether there were records, and none had the path. */
  get missing(): boolean {
    return this.#example !== undefined;
  }

  add(subject: Subject): void {
    if (this.#steps === this.path.length) return;
    const steps = existingPrefixLength(this.path, subject);
    if (steps > this.#steps) {
      this.#steps = steps;
      this.#example = steps < this.path.length ? subject : undefined;
      this.#nearest = undefined;
      this.#names.clear();
    }
    if (!this.missing || steps < this.#steps) return;
    const fresh = this.#newNames(subject);
    // Only a record of a new shape is searched, so that a long run costs little.
    if (this.#nearest?.respelled || (fresh.length === 0 && subject !== this.#example)) return;
    const spelling = nearest(String(this.path[steps]), fresh);
    const corrected = spelling === undefined ? undefined : this.path.with(steps, spelling);
    const path = corrected?.slice(0, existingPrefixLength(corrected, subject)) ??
      search(subject, this.path.at(-1)!);
    if (path) this.#nearest = { path, respelled: corrected !== undefined };
  }

  #newNames(subject: Subject): string[] {
    const parent = this.#steps > 0 && subject.at(this.path.slice(0, this.#steps));
    if (!isObject(parent) || this.#names.size >= MAX_NAMES) return [];
    const fresh = Object.keys(parent).slice(0, MAX_NAMES)
      .filter((name) => name.length <= MAX_NAME_CHARACTERS && !this.#names.has(name));
    for (const name of fresh) this.#names.add(name);
    return fresh;
  }

  /** For a missing path, what exists in its place. The names come from a peer, and are not escaped. */
  advice(): string {
    if (this.#nearest) return `the nearest that exists is ${formatPath(this.#nearest.path)}`;
    const found = this.path.slice(0, this.#steps);
    const names = [...this.#names];
    if (names.length > 0) {
      const listed = names.slice(0, LISTED_NAMES).map((name) => formatPath([...found, name]));
      return `those that exist are ${listed.join(", ")}${names.length > LISTED_NAMES ? ", …" : ""}`;
    }
    if (found.length === 0) {
      return this.path[0] === "value" ? "nothing was parsed, so test text or hex, or give --as a parser" : "";
    }
    const parent = this.#example!.at(found);
    const what = Array.isArray(parent)
      ? `an array of ${parent.length}`
      : typeof parent === "string"
      ? `text${found.length === 1 ? ", so --as may lack a parser such as json" : ""}`
      : JSON.stringify(parent);
    return `the nearest that exists is ${formatPath(found)}, which is ${what}`;
  }
}
