/**
 * Regular expressions in time linear in the text. The runtime's RegExp backtracks, so with `(a+)+$` a peer
 * could hang us with forty bytes. This compiles a pattern to an NFA, and builds a DFA from it lazily, in a cache.
 */

import { UsageError } from "../../core/errors.ts";
import { type Anchor, parseRegex, type Pattern } from "./regex_syntax.ts";

/** A point in the pattern. With neither `set` nor `anchor` it is a fork. */
interface NfaNode {
  set?: RegExp;
  anchor?: Anchor;
  next: number[];
}

/** All that anchors need to know of a character. */
type CharKind = "edge" | "newline" | "word" | "other";

/** The nodes that the text so far has reached, and the cached next state for each code point. */
interface DfaState {
  nodes: number[];
  previous: CharKind;
  transitions: Map<number, DfaState | "matched">;
}

const ACCEPT = 0;
const MAX_NODES = 5000;
const MAX_CACHE_ENTRIES = 200_000;

function kindOf(char: string): CharKind {
  return /\w/.test(char) ? "word" : /[\n\r\u2028\u2029]/.test(char) ? "newline" : "other";
}

/** A compiled regular expression. */
export class Regex {
  readonly #nodes: NfaNode[] = [{ next: [] }];
  readonly #start: number;
  readonly #multiline: boolean;
  readonly #states = new Map<string, DfaState>();
  #cacheEntries = 0;

  /** Throws a UsageError for a pattern that is invalid, too large or needs backtracking. */
  constructor(source: string, flags = "") {
    if (/[^gimsu]|(.).*\1/.test(flags)) {
      throw new UsageError(`The flags of a regular expression are i, m and s, not "${flags}"`);
    }
    this.#multiline = flags.includes("m");
    this.#start = this.#compile(parseRegex(source, flags), ACCEPT);
  }

  /** Whether it matches anywhere in `text`. */
  test(text: string): boolean {
    let state = this.#state([], "edge");
    for (let at = 0; at < text.length; at++) {
      const code = text.codePointAt(at)!;
      if (code > 0xffff) at++;
      const next = state.transitions.get(code) ?? this.#step(state, code);
      if (next === "matched") return true;
      state = next;
    }
    return this.#closure(state, "edge").has(ACCEPT);
  }

  #add(node: NfaNode): number {
    if (this.#nodes.length < MAX_NODES) return this.#nodes.push(node) - 1;
    throw new UsageError("The regular expression is too large; for a long count, compare .length instead");
  }

  /** Adds the nodes that match `pattern` and go on to `next`, and gives the first. */
  #compile(pattern: Pattern, next: number): number {
    switch (pattern.kind) {
      case "char":
        return this.#add({ set: pattern.set, next: [next] });
      case "anchor":
        return this.#add({ anchor: pattern.anchor, next: [next] });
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

  /** The nodes that can be reached without consuming a character. A match may begin anywhere. */
  #closure({ nodes, previous }: DfaState, following: CharKind): Set<number> {
    const reached = new Set([this.#start, ...nodes]);
    for (const id of reached) {
      const { set, anchor, next } = this.#nodes[id];
      if (set || (anchor && !this.#anchorHolds(anchor, previous, following))) continue;
      for (const target of next) reached.add(target);
    }
    return reached;
  }

  #anchorHolds(anchor: Anchor, previous: CharKind, following: CharKind): boolean {
    if (anchor === "\\b" || anchor === "\\B") {
      return ((previous === "word") !== (following === "word")) === (anchor === "\\b");
    }
    const beyond = anchor === "^" ? previous : following;
    return beyond === "edge" || (this.#multiline && beyond === "newline");
  }

  #step(state: DfaState, code: number): DfaState | "matched" {
    if (this.#cacheEntries++ > MAX_CACHE_ENTRIES) this.#clearCache();
    const char = String.fromCodePoint(code);
    const kind = kindOf(char);
    const reached = this.#closure(state, kind);
    const nodes = [...reached].flatMap((id) => this.#nodes[id].set?.test(char) ? this.#nodes[id].next : []);
    const next = reached.has(ACCEPT) ? "matched" : this.#state([...new Set(nodes)].sort(), kind);
    state.transitions.set(code, next);
    return next;
  }

  #state(nodes: number[], previous: CharKind): DfaState {
    const key = `${previous} ${nodes}`;
    if (!this.#states.has(key)) {
      this.#states.set(key, { nodes, previous, transitions: new Map() });
      this.#cacheEntries += nodes.length;
    }
    return this.#states.get(key)!;
  }

  #clearCache(): void {
    for (const state of this.#states.values()) state.transitions.clear();
    this.#states.clear();
    this.#cacheEntries = 0;
  }
}
