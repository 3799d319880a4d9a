/** Lists the items of a msgpack or CBOR value with their byte ranges. A map's field is its value, without its key. */

import type { Path } from "../../../core/path.ts";
import type { Value } from "../../../core/value.ts";
import type { Field, FieldLister } from "../../../engine/stage/fields.ts";
import { extendPath, FieldList, MAX_LISTED_FIELDS } from "../field_list.ts";
import type { ContainerKind, ItemCodec } from "./codec.ts";
import { needsPairs } from "./maps.ts";
import { BREAK, type Item } from "./scanner.ts";

/** Enough for every listed field to have a key. */
const MAX_NODES = 2 * MAX_LISTED_FIELDS;

/** An item and its contents. */
interface ItemNode {
  start: number;
  end: number;
  kind: ContainerKind | undefined;
  children: ItemNode[];
}

/**
 * The tree of a valid value's first items, and the offset of the first that is left out. Later items are walked too,
 * to find where their containers end.
 */
function readTree(codec: ItemCodec, bytes: Uint8Array): { root: ItemNode; cutAt: number | undefined } {
  const top: ItemNode = { start: 0, end: bytes.length, kind: "array", children: [] };
  const open: { node: ItemNode | undefined; remaining: number }[] = [{ node: top, remaining: 1 }];
  let cutAt: number | undefined;
  for (let at = 0, nodes = 0; open.length > 0;) {
    const start = at;
    const { head, data, children } = codec.format.itemAt(bytes, start) as Item;
    at += head + data;
    const parent = open.at(-1)!;
    if (children === BREAK) parent.remaining = 0;
    else {
      parent.remaining--;
      let node: ItemNode | undefined;
      if (parent.node?.kind && nodes++ < MAX_NODES) {
        node = { start, end: at, kind: codec.containerKind(bytes[start]), children: [] };
        parent.node.children.push(node);
      } else if (parent.node?.kind) cutAt ??= start;
      if (children > 0) open.push({ node, remaining: children });
    }
    while (open.at(-1)?.remaining === 0) {
      const { node } = open.pop()!;
      if (node) node.end = at;
    }
  }
  return { root: top.children[0], cutAt };
}

/** Whether an item is listed as one field with a value. A tag around such an item is, since it may be a bignum. */
function isLeaf({ kind, children }: ItemNode): boolean {
  return kind === undefined || (kind === "tag" && children.length === 1 && children[0].kind === undefined);
}

/** A container's children that are fields, each with its path from the container. */
function childrenOf({ kind, children }: ItemNode, decode: (node: ItemNode) => Value): [ItemNode, Path][] {
  if (kind !== "map") return children.map((child, index) => [child, [kind === "tag" ? "value" : index]]);
  // Where the tree is cut, a map may end with a key.
  const values = children.filter((_, index) => index % 2 === 1);
  const keys = values.map((_, index) => isLeaf(children[2 * index]) ? decode(children[2 * index]) : {});
  if (needsPairs(keys)) return children.map((child, index) => [child, ["$map", index >> 1, index % 2]]);
  return values.map((child, index) => [child, [String(keys[index])]]);
}

function listItems(codec: ItemCodec, bytes: Uint8Array): Field[] {
  const decode = ({ start, end }: ItemNode) => codec.decode(bytes.subarray(start, end));
  const list = new FieldList(bytes);
  const { root, cutAt } = readTree(codec, bytes);
  const pending: [ItemNode, string][] = [[root, ""]];
  while (pending.length > 0 && !list.full) {
    const [node, path] = pending.pop()!;
    const value = isLeaf(node) ? decode(node) : undefined;
    list.add(path, codec.typeName(bytes[node.start]), node.start, node.end, value);
    if (value !== undefined) continue;
    for (const [child, steps] of childrenOf(node, decode).reverse()) {
      pending.push([child, extendPath(path, steps)]);
    }
  }
  if (cutAt !== undefined) list.cut(cutAt);
  return list.finish();
}

/** The lister for the values that a codec has decoded. */
export function itemLister(codec: ItemCodec): FieldLister {
  return { list: (bytes) => listItems(codec, bytes), selfDescribing: true };
}
