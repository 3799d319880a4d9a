/** Lists the fields of a struct with their byte ranges. */

import type { Field } from "../../engine/stage/fields.ts";
import { placedMembers } from "./layout.ts";
import { memberReader } from "./read.ts";
import { childPath, innermost } from "./types.ts";
import type { StructPart } from "./walk.ts";

/** How many of a field's bytes its `hex` shows. */
const STRUCT_FIELD_HEX_BYTES = 32;

/**
 * The single fields in some parts, in order. An array of numbers is one field. Of an array of records, only the
 * first `elements` are opened.
 */
export function* leavesOf(parts: Iterable<StructPart>, elements = Infinity): Generator<StructPart> {
  for (const part of parts) {
    const { path, type, bit } = part;
    const inner = innermost(type);
    if (inner.kind !== "record") yield part;
    else if (type.kind === "array") {
      for (let i = 0; i < Math.min(type.length as number, elements); i++) {
        yield* leavesOf([{
          path: `${path}[${i}]`,
          type: type.element,
          bit: bit + i * type.element.size! * 8,
        }], elements);
      }
    } else {
      for (const { member: { name, type, width }, bit: offset } of placedMembers(inner)) {
        if (name === undefined && width !== undefined) continue;
        yield* leavesOf([{ path: childPath(path, name), type, bit: bit + offset, width }], elements);
      }
    }
  }
}

/** The offset of a part's first byte. */
export function offsetOf({ bit }: StructPart): number {
  return Math.floor(bit / 8);
}

/** The offset after a part's last byte. */
export function endOf({ type, bit, width }: StructPart): number {
  return Math.ceil((bit + (width ?? type.size! * 8)) / 8);
}

/** The fields of these parts, with a row for each run of padding up to `size`. */
export function listParts(parts: Iterable<StructPart>, bytes: Uint8Array, size: number): Field[] {
  const fields: Field[] = [];
  const row = (path: string, type: string, offset: number, end: number): Field => {
    const hex = bytes.subarray(offset, Math.min(end, offset + STRUCT_FIELD_HEX_BYTES)).toHex();
    return { path, type, offset, size: end - offset, hex };
  };
  let covered = 0;
  const padTo = (offset: number) => offset > covered && fields.push(row("", "padding", covered, offset));
  for (const leaf of leavesOf(parts)) {
    const { path, type, bit, width } = leaf;
    const [offset, end] = [offsetOf(leaf), endOf(leaf)];
    padTo(offset);
    const value = leaf.value ?? memberReader(leaf, bit % 8)(bytes, offset);
    fields.push({ ...row(path, width ? `${type.name}:${width}` : type.name, offset, end), value });
    covered = Math.max(covered, end);
  }
  padTo(size);
  return fields;
}
