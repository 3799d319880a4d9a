/** Notices a path that no record has, and finds the nearest that exists. */

import { formatPath, type Path } from "../core/path.ts";
import { nearest } from "../core/suggest.ts";
import { isObject, type Value } from "../core/value.ts";
import { stepsFound } from "./closeness.ts";
import type { Subject } from "./fields.ts";

const MOST_NAMES = 200;
const LONGEST_NAME = 100;
const LISTED_NAMES = 8;
const MOST_SEARCHED = 5000;

/** The shallowest path in a record's `value` or `header` that ends in `name`. */
function search({ record }: Subject, name: string | number): Path | undefined {
  const queue: [Path, Value | undefined][] = [[["value"], record.value], [["header"], record.header]];
  for (const [path, value] of queue) {
    if (isObject(value) && Object.hasOwn(value, name)) return [...path, name];
    const children = Array.isArray(value) ? value.entries() : isObject(value) ? Object.entries(value) : [];
    for (const [step, child] of children) {
      if (queue.length >= MOST_SEARCHED) break;
      queue.push([[...path, step], child]);
    }
  }
}

/** Follows one path through the records of a run. */
export class PathWatch {
  /** The most steps that any record had, the first such record, and the names that stood in place of the next. */
  #steps = -1;
  #example: Subject | undefined;
  readonly #names = new Set<string>();

  constructor(readonly path: Path) {}

  /** Whether there were records, and none had the path. */
  get missing(): boolean {
    return this.#example !== undefined;
  }

  see(subject: Subject): void {
    if (this.#steps === this.path.length) return;
    const steps = stepsFound(this.path, subject);
    if (steps > this.#steps) {
      this.#steps = steps;
      this.#example = steps < this.path.length ? subject : undefined;
      this.#names.clear();
    }
    if (steps < this.#steps || steps === 0 || this.#names.size >= MOST_NAMES) return;
    const parent = subject.at(this.path.slice(0, steps));
    for (const name of isObject(parent) ? Object.keys(parent).slice(0, MOST_NAMES) : []) {
      if (name.length <= LONGEST_NAME) this.#names.add(name);
    }
  }

  /** For a missing path, what exists in its place. The names in it are a peer's. */
  advice(): string {
    const { path } = this;
    const example = this.#example!;
    const found = path.slice(0, this.#steps);
    const names = [...this.#names];
    const spelling = nearest(String(path[found.length]), names);
    if (spelling !== undefined) {
      const mended = path.with(found.length, spelling);
      return `the nearest that exists is ${
        formatPath(mended.slice(0, Math.max(stepsFound(mended, example), found.length + 1)))
      }`;
    }
    const elsewhere = search(example, path.at(-1)!);
    if (elsewhere) return `the nearest that exists is ${formatPath(elsewhere)}`;
    if (names.length > 0) {
      const listed = names.slice(0, LISTED_NAMES).map((name) => formatPath([...found, name]));
      return `those that exist are ${listed.join(", ")}${names.length > LISTED_NAMES ? ", …" : ""}`;
    }
    if (found.length === 0) {
      return path[0] === "value" ? "nothing was parsed, so test text or hex, or give --as a parser" : "";
    }
    const parent = example.at(found);
    const what = Array.isArray(parent)
      ? `an array of ${parent.length}`
      : typeof parent === "string"
      ? `text${found.length === 1 ? ", so --as may lack a parser such as json" : ""}`
      : JSON.stringify(parent);
    return `the nearest that exists is ${formatPath(found)}, which is ${what}`;
  }
}
