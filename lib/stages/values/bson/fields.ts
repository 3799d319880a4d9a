/** Lists the elements of a BSON document with their byte ranges. An element's field is its value, without its name. */

import type { Limits } from "../../../core/limits.ts";
import type { Path } from "../../../core/path.ts";
import type { Field } from "../../../engine/stage/fields.ts";
import { extendPath, FieldList, MAX_LISTED_FIELDS } from "../field_list.ts";
import { needsPairs } from "../items/maps.ts";
import { ElementDecoder, losesOrder, nameValue } from "./decode.ts";
import { type Element, elementsOf, Type, TYPE_NAMES } from "./elements.ts";

/** The first elements of a document or an array, each with its path from there. */
function childrenOf(bytes: Uint8Array, { type, from, to }: Element): [Element, Path][] {
  const children = elementsOf(bytes, from, to).take(MAX_LISTED_FIELDS).toArray();
  if (type === Type.array) return children.map((child, index) => [child, [index]]);
  const names = children.map((child) => nameValue(bytes, child));
  const isPairs = needsPairs(names) || losesOrder(names);
  return children.map((child, index) => [child, isPairs ? ["$map", index, 1] : [String(names[index])]]);
}

/** The fields of a document that has been decoded within these limits. */
export function listBsonFields(bytes: Uint8Array, limits: Limits): Field[] {
  const decoder = new ElementDecoder(bytes, limits);
  const list = new FieldList(bytes);
  const pending: [Element, string][] = [[{ type: Type.object, start: 0, from: 0, to: bytes.length }, ""]];
  while (pending.length > 0 && !list.full) {
    const [element, path] = pending.pop()!;
    const { type, from, to } = element;
    const isContainer = type === Type.object || type === Type.array;
    list.add(path, TYPE_NAMES.get(type)!, from, to, isContainer ? undefined : decoder.value(element));
    if (!isContainer) continue;
    for (const [child, steps] of childrenOf(bytes, element).reverse()) {
      pending.push([child, extendPath(path, steps)]);
    }
  }
  return list.finish();
}
