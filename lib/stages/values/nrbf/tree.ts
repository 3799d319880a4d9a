/** Lays an object graph out as a tree of plain data, in which each object appears once. */

import { viewOf } from "../../../core/bytes.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";
import { bytesValue, isObject, setField, type Value, type ValueObject } from "../../../core/value.ts";
import type { ArrayNode, ClassNode, NrbfSlot, ObjectGraph } from "./model.ts";
import { FIXED_TYPES, PrimitiveCode } from "./primitives.ts";

/** A string up to this long is simply repeated wherever it is used. */
const MAX_REPEATED_CHARACTERS = 1024;

/** The bound on a tree's text, as a multiple of `--max-message`. Every instance repeats the names in its class. */
const MAX_TEXT_RATIO = 2;

class TreeBuilder {
  readonly #graph: ObjectGraph;
  readonly #bytes: Uint8Array;
  readonly #limits: Limits;
  readonly #placed = new Set<number>();
  /** Objects that lie too deep to be shown in place, and go in `$objects`. */
  readonly #detached = new Set<number>();
  /** Filling containers in the order that they were made puts each shared object as near the root as it can be. */
  #unfilled: (() => void)[] = [];
  #textCharacters = 0;

  constructor(graph: ObjectGraph, bytes: Uint8Array, limits: Limits) {
    this.#graph = graph;
    this.#bytes = bytes;
    this.#limits = limits;
  }

  build(): Value {
    const { root, nodes, uses, method } = this.#graph;
    let tree = nodes.has(root) ? this.#tree(root, uses.has(root)) : undefined;
    if (method) tree = tree === undefined ? method : { ...method, callArray: tree };
    const others: Value[] = [];
    const addTrees = (ids: Iterable<number>) => {
      for (const id of ids) if (!this.#placed.has(id)) others.push(this.#tree(id, true));
    };
    addTrees(this.#detached);
    addTrees(nodes.keys());
    return others.length === 0 ? tree! : { ...isObject(tree) ? tree : { $values: tree! }, $objects: others };
  }

  #tree(id: number, labelled: boolean): Value {
    const tree = this.#place(id, labelled, 1);
    while (this.#unfilled.length > 0) for (const fill of this.#unfilled.splice(0)) fill();
    return tree;
  }

  #valueOf(slot: NrbfSlot, depth: number): Value {
    if (typeof slot !== "object" || slot === null) return slot ?? null;
    const { id } = slot;
    const node = this.#graph.nodes.get(id)!;
    const shared = this.#graph.uses.get(id)! > 1;
    if (typeof node === "string" && (node.length <= MAX_REPEATED_CHARACTERS || !shared)) {
      this.#placed.add(id);
      return this.#counted(node);
    }
    if (this.#placed.has(id) || this.#detached.has(id)) return { $ref: id };
    if (depth < this.#limits.depth) return this.#place(id, shared, depth + 1);
    this.#detached.add(id);
    return { $ref: id };
  }

  #place(id: number, labelled: boolean, depth: number): Value {
    this.#placed.add(id);
    const node = this.#graph.nodes.get(id)!;
    const label: ValueObject = labelled ? { $id: id } : {};
    if (typeof node === "string") return labelled ? { ...label, $value: node } : node;
    if ("info" in node) return this.#instance(node, label, depth);
    if (node.lowerBounds) label.$lowerBounds = node.lowerBounds;
    const values = this.#rows(node, 0, 0, depth);
    return labelled || node.lowerBounds ? { ...label, $values: values } : values;
  }

  #instance({ info, slots }: ClassNode, object: ValueObject, depth: number): Value {
    object.$type = this.#counted(info.name);
    this.#unfilled.push(() =>
      info.members.forEach((member, index) => {
        // A class and its base may each have a member of one name.
        const name = Object.hasOwn(object, member) ? `${member}#${index}` : member;
        setField(object, this.#counted(name), this.#valueOf(slots[index], depth));
      })
    );
    return object;
  }

  /** The part of an array along `dimension`. `row` counts such parts. */
  #rows(array: ArrayNode, dimension: number, row: number, depth: number): Value {
    const { lengths, code, items } = array;
    const length = lengths[dimension];
    const first = row * length;
    if (dimension < lengths.length - 1) {
      return Array.from({ length }, (_, index) => this.#rows(array, dimension + 1, first + index, depth + 1));
    }
    if (Array.isArray(items)) {
      const values: Value[] = [];
      this.#unfilled.push(() => {
        for (let index = 0; index < length; index++) values.push(this.#valueOf(items[first + index], depth));
      });
      return values;
    }
    const { size, read } = FIXED_TYPES[code!]!;
    const bytes = this.#bytes.subarray(items.from + first * size, items.from + (first + length) * size);
    if (code === PrimitiveCode.BYTE) return bytesValue(bytes);
    const view = viewOf(bytes);
    return Array.from({ length }, (_, index) => read(view, index * size));
  }

  #counted(text: string): string {
    this.#textCharacters += text.length;
    if (this.#textCharacters <= MAX_TEXT_RATIO * this.#limits.message + 2 ** 20) return text;
    throw overLimit("The text that an NRBF object repeats", this.#limits, "message");
  }
}

/** The value of a graph that was read from `bytes`. Throws a DataError if it would be too large. */
export function graphValue(graph: ObjectGraph, bytes: Uint8Array, limits: Limits): Value {
  return new TreeBuilder(graph, bytes, limits).build();
}
