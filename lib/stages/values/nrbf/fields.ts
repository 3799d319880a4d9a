/** Lists the records and members of a serialized object with their byte ranges, and their paths in its value. */

import type { Limits } from "../../../core/limits.ts";
import { type Path, valueAt } from "../../../core/path.ts";
import { isObject, type Value } from "../../../core/value.ts";
import type { Field, FieldLister } from "../../../engine/stage/fields.ts";
import { extendPath, FieldList, MAX_LISTED_FIELDS } from "../field_list.ts";
import type { ArrayNode, ClassNode, NrbfNode, ObjectGraph } from "./model.ts";
import { PRIMITIVE_NAMES } from "./primitives.ts";
import { RangeLog } from "./ranges.ts";
import { NrbfReader } from "./reader.ts";
import { readGraph } from "./records.ts";
import { graphValue } from "./tree.ts";

/** Where an object stands in the message's value. */
interface Location {
  path: string;
  value: Value | undefined;
}

/** The steps from an array or a string to its contents, which are wrapped if it has an `$id` or the like. */
function contentSteps(value: Value | undefined): Path {
  return ["$values", "$value"].filter((name) => isObject(value) && Object.hasOwn(value, name));
}

/** The steps from an instance or an array to its member or element with this index. */
function slotSteps(node: ClassNode | ArrayNode, value: Value | undefined, index: number): Path {
  if ("info" in node) {
    const name = node.info.members[index];
    return [valueAt(value, [`${name}#${index}`]) === undefined ? name : `${name}#${index}`];
  }
  const indexes: number[] = [];
  for (const length of node.lengths.toReversed()) {
    indexes.unshift(index % length);
    index = Math.floor(index / length);
  }
  return [...contentSteps(value), ...indexes];
}

/** Finds each object by following the graph and its value side by side. */
function locateObjects({ root, nodes, method }: ObjectGraph, tree: Value): Map<number, Location> {
  const locations = new Map<number, Location>();
  const locate = (id: number, parent: Location, steps: Path) => {
    const value = valueAt(parent.value, steps);
    const isReference = isObject(value) && "$ref" in value && !("$type" in value);
    if (isReference || locations.has(id) || !nodes.has(id)) return;
    locations.set(id, { path: extendPath(parent.path, steps), value });
  };
  const top = { path: "", value: tree };
  locate(root, top, method ? ["callArray"] : []);
  const others = valueAt(tree, ["$objects"]);
  if (Array.isArray(others)) {
    others.forEach((other, index) => locate(valueAt(other, ["$id"]) as number, top, ["$objects", index]));
  }
  // This loop also visits the entries that it adds.
  for (const [id, location] of locations) {
    const node = nodes.get(id)!;
    if (typeof node === "string") continue;
    const slots = "info" in node ? node.slots : node.items;
    if (!Array.isArray(slots)) continue;
    slots.forEach((slot, index) => {
      if (isObject(slot)) locate(slot.id as number, location, slotSteps(node, location.value, index));
    });
  }
  return locations;
}

/** The type of an object, and whether it is one field with a value, as a string or an array of primitives is. */
function describe(node: NrbfNode): { type: string; isLeaf: boolean } {
  if (typeof node === "string") return { type: "String", isLeaf: true };
  if ("info" in node) return { type: node.info.name, isLeaf: false };
  const element = node.code === undefined ? "Array" : PRIMITIVE_NAMES[node.code];
  return { type: `${element}[${node.lengths}]`, isLeaf: node.code !== undefined };
}

function listRecords(bytes: Uint8Array, limits: Limits): Field[] {
  const log = new RangeLog(MAX_LISTED_FIELDS + 1);
  const graph = readGraph(new NrbfReader(bytes, limits, log), limits).next().value!;
  const locations = locateObjects(graph, graphValue(graph, bytes, limits));
  const list = new FieldList(bytes);
  for (const range of log.ranges) {
    if (list.full) break;
    const { start, end } = range;
    if (range.kind === "record") {
      list.add(extendPath("", range.path ?? []), range.type, start, end, range.value);
      continue;
    }
    const node = graph.nodes.get(range.id)!;
    const { path = "", value } = locations.get(range.id) ?? {};
    if (range.kind === "slot") {
      const steps = slotSteps(node as ClassNode | ArrayNode, value, range.index);
      list.add(extendPath(path, steps), range.type, start, end, range.value);
      continue;
    }
    const { type, isLeaf } = describe(node);
    const steps = isLeaf ? contentSteps(value) : [];
    list.add(extendPath(path, steps), type, start, end, isLeaf ? valueAt(value, steps) : undefined);
  }
  return list.finish();
}

/** The lister for the objects that were read under these limits. */
export function nrbfLister(limits: Limits): FieldLister {
  return { list: (bytes) => listRecords(bytes, limits), selfDescribing: true };
}
