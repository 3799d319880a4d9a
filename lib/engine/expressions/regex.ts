/**
 * Regular expressions in time linear in the text. The runtime's own backtrack, so `(a+)+$` would let a peer
 * hang us with forty bytes. This follows every alternative at once, and remembers the steps that it has taken.
 */

import { UsageError } from "../../core/errors.ts";
import { type Anchor, parsePattern, type Pattern } from "./regex_syntax.ts";

/** A point in the pattern. With neither `set` nor `anchor` it is a fork. */
interface Node {
  set?: RegExp;
  anchor?: Anchor;
  next: number[];
}

/** All that anchors need to know of a character. */
type Kind = "edge" | "newline" | "word" | "other";

/** The nodes that the text so far has reached, and where each next character is known to lead. */
interface State {
  nodes: number[];
  previous: Kind;
  steps: Map<number, State | "matched">;
}

const ACCEPT = 0;
const MAX_NODES = 5000;
const MAX_REMEMBERED = 200_000;

function kindOf(char: string): Kind {
  return /\w/.test(char) ? "word" : /[\n\r\u2028\u2029]/.test(char) ? "newline" : "other";
}

/** A compiled regular expression. */
export class Regex {
  readonly #nodes: Node[] = [{ next: [] }];
  readonly #start: number;
  readonly #multiline: boolean;
  readonly #states = new Map<string, State>();
  #remembered = 0;

  /** Throws a UsageError for a pattern that is invalid, too large or needs backtracking. */
  constructor(source: string, flags = "") {
    if (/[^gimsu]|(.).*\1/.test(flags)) {
      throw new UsageError(`The flags of a regular expression are i, m and s, not "${flags}"`);
    }
    this.#multiline = flags.includes("m");
    this.#start = this.#compile(parsePattern(source, flags), ACCEPT);
  }

  /** Whether it matches anywhere in `text`. */
  test(text: string): boolean {
    let state = this.#state([], "edge");
    for (let at = 0; at < text.length; at++) {
      const code = text.codePointAt(at)!;
      if (code > 0xffff) at++;
      const next = state.steps.get(code) ?? this.#step(state, code);
      if (next === "matched") return true;
      state = next;
    }
    return this.#reach(state, "edge").has(ACCEPT);
  }

  #add(node: Node): number {
    if (this.#nodes.length < MAX_NODES) return this.#nodes.push(node) - 1;
    throw new UsageError("The regular expression is too large; for a long count, compare .length instead");
  }

  /** Adds the nodes that match `pattern` and go on to `next`, and gives the first. */
  #compile(pattern: Pattern, next: number): number {
    switch (pattern.kind) {
      case "char":
        return this.#add({ set: pattern.set, next: [next] });
      case "anchor":
        return this.#add({ anchor: pattern.mark, next: [next] });
      case "sequence":
        return pattern.parts.reduceRight((after, part) => this.#compile(part, after), next);
      case "choice":
        return this.#add({ next: pattern.parts.map((part) => this.#compile(part, next)) });
      case "repeat": {
        const { part, min, max } = pattern;
        let first = this.#add({ next: [next] });
        if (max === Infinity) this.#nodes[first].next.push(this.#compile(part, first));
        else for (let i = min; i < max; i++) first = this.#add({ next: [this.#compile(part, first), next] });
        for (let i = 0; i < min; i++) first = this.#compile(part, first);
        return first;
      }
    }
  }

  /** The nodes within reach before the next character is read. A match may begin anywhere. */
  #reach({ nodes, previous }: State, following: Kind): Set<number> {
    const reached = new Set([this.#start, ...nodes]);
    for (const id of reached) {
      const { set, anchor, next } = this.#nodes[id];
      if (set || (anchor && !this.#holds(anchor, previous, following))) continue;
      for (const target of next) reached.add(target);
    }
    return reached;
  }

  #holds(anchor: Anchor, previous: Kind, following: Kind): boolean {
    if (anchor === "\\b" || anchor === "\\B") {
      return ((previous === "word") !== (following === "word")) === (anchor === "\\b");
    }
    const beyond = anchor === "^" ? previous : following;
    return beyond === "edge" || (this.#multiline && beyond === "newline");
  }

  #step(state: State, code: number): State | "matched" {
    if (this.#remembered++ > MAX_REMEMBERED) this.#forget();
    const char = String.fromCodePoint(code);
    const kind = kindOf(char);
    const reached = this.#reach(state, kind);
    const nodes = [...reached].flatMap((id) => this.#nodes[id].set?.test(char) ? this.#nodes[id].next : []);
    const next = reached.has(ACCEPT) ? "matched" : this.#state([...new Set(nodes)].sort(), kind);
    state.steps.set(code, next);
    return next;
  }

  #state(nodes: number[], previous: Kind): State {
    const key = `${previous} ${nodes}`;
    if (!this.#states.has(key)) {
      this.#states.set(key, { nodes, previous, steps: new Map() });
      this.#remembered += nodes.length;
    }
    return this.#states.get(key)!;
  }

  #forget(): void {
    for (const state of this.#states.values()) state.steps.clear();
    this.#states.clear();
    this.#remembered = 0;
  }
}
