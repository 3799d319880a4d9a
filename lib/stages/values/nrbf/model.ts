/** A serialized object graph as it was written: objects by id, which refer to each other by id. */

import type { ValueObject } from "../../../core/value.ts";
import type { Primitive } from "./primitives.ts";

/** What a member or an element holds. A run of nulls is a hole, so that a long one costs nothing to read. */
export type Slot = Primitive | { id: number } | undefined;

/** The name and the members of a class. */
export interface ClassInfo {
  name: string;
  members: string[];
  /** The code of each member that is a bare primitive; any other is a record. */
  codes: (number | undefined)[];
}

/** An instance of a class. */
export interface ClassNode {
  info: ClassInfo;
  slots: Slot[];
}

/** An array of any rank. */
export interface ArrayNode {
  lengths: number[];
  lowerBounds?: number[];
  /** The code of its elements, if they are bare primitives. */
  code: number | undefined;
  /** Its elements, the last index varying fastest. Those of a fixed size stay as bytes until they are shown. */
  items: Slot[] | { from: number; to: number };
}

/** Something that has an id. */
export type Node = string | ClassNode | ArrayNode;

/** All that stands between a header and its end record. */
export interface Graph {
  root: number;
  nodes: Map<number, Node>;
  /** How many slots hold each id. */
  uses: Map<number, number>;
  assemblies: string[];
  /** A remoting call or its answer. The root, if there is one, is the array of what did not fit in it. */
  method?: ValueObject;
}
