/** A serialized object graph as it was written: objects by id, which refer to each other by id. */

import type { ValueObject } from "../../../core/value.ts";
import type { Primitive } from "./primitives.ts";

/** What a member or an element holds. A run of nulls is a hole, so that a long one costs nothing to read. */
export type NrbfSlot = Primitive | { id: number } | undefined;

/** The name and the members of a class. */
export interface ClassInfo {
  name: string;
  members: string[];
  /** The type code of each member that is a bare primitive; undefined for a member that is a record. */
  codes: (number | undefined)[];
}

/** An instance of a class. */
export interface ClassNode {
  info: ClassInfo;
  slots: NrbfSlot[];
}

/** An array with any number of dimensions. */
export interface ArrayNode {
  lengths: number[];
  lowerBounds?: number[];
  /** The code of its elements, if they are bare primitives. */
  code: number | undefined;
  /**
   * Its elements, the last index varying fastest. Elements of a fixed size stay as a byte range until they are
   * shown.
   */
  items: NrbfSlot[] | { from: number; to: number };
}

/** An object that has an id. */
export type NrbfNode = string | ClassNode | ArrayNode;

/** All the records between a header and its end record. */
export interface ObjectGraph {
  root: number;
  nodes: Map<number, NrbfNode>;
  /** How many slots hold each id. */
  uses: Map<number, number>;
  assemblies: string[];
  /** A remoting call or its answer. The root, if there is one, is the array of its parts that are not inline. */
  method?: ValueObject;
}
