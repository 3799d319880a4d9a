/** Where members lie: the rules of gcc on x86-64. */

import { fieldsOf, measure, type Member, type RecordType, type Type } from "./types.ts";

/** What attributes ask of a member or a record. */
export interface Attributes {
  packed?: boolean;
  aligned?: number;
}

/** A member as it was declared. */
export type DeclaredMember = Omit<Member, "align" | "after"> & Attributes;

/** How a record is packed. `pack` is the maximum alignment that `#pragma pack` allows. */
export interface Packing extends Attributes {
  pack?: number;
  /** Its minimum size. */
  size?: number;
}

/** The next multiple of `step`. */
export function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

/** The bit at which a member starts, if the members before it end at bit `end` of the record. */
export function startOf({ union }: RecordType, { type, width, align, offset }: Member, end: number): number {
  if (offset !== undefined) return offset * 8;
  if (union) return 0;
  if (!width) return roundUp(end, align * 8);
  const crosses = align > 0 && end % (align * 8) + width > type.size! * 8;
  return crosses ? roundUp(end, align * 8) : end;
}

/** The members of a record of fixed size, each with its first bit. */
export function placedMembers(record: RecordType): { member: Member; bit: number; end: number }[] {
  let end = 0;
  return record.members.map((member) => {
    const bit = startOf(record, member, end);
    end = bit + (member.width ?? member.type.size! * 8);
    return { member, bit, end };
  });
}

/** A member's own boundary, and the alignment that it requires of its record. */
function alignmentOf(member: DeclaredMember, packing: Packing): { own: number; required: number } {
  const { type, width } = member;
  const packed = packing.packed || member.packed;
  const capped = (align: number) => Math.min(align, packing.pack ?? Infinity);
  if (width === undefined) {
    const align = capped(Math.max(packed ? 1 : type.align, member.aligned ?? 1));
    return { own: align, required: align };
  }
  if (width === 0) return { own: type.align, required: 1 };
  const required = member.name === undefined || (packed && !packing.pack) ? 1 : capped(type.align);
  return { own: packed || packing.pack ? 0 : type.align, required };
}

/** A record that has no members yet. */
export function emptyRecord(name: string): RecordType {
  const measures = { minBytes: 0, elements: 1, depth: 1 };
  const body = { members: [], fields: new Map(), complete: false, outerReferences: [] };
  return { kind: "record", name, size: undefined, align: 1, union: false, ...measures, ...body };
}

/** Gives a record its members, and works out its size and alignment. */
export function layOut(record: RecordType, declared: readonly DeclaredMember[], packing: Packing): void {
  let [align, minBytes, elements, depth] = [packing.aligned ?? 1, 0, 1, 0];
  record.members = declared.toReversed().map((member) => {
    const { name, type, width, initial, offset } = member;
    const { own, required } = alignmentOf(member, packing);
    const measures = measure(type);
    const after = record.union ? 0 : Math.ceil(minBytes);
    const bytes = width === undefined ? measures.minBytes : width / 8;
    minBytes = record.union ? Math.max(minBytes, bytes) : minBytes + bytes;
    align = Math.max(align, required);
    elements += measures.elements;
    depth = Math.max(depth, measures.depth);
    return { name, type, width, initial, offset, align: own, after };
  }).reverse();
  record.fields = new Map(declared.flatMap((member) => [...fieldsOf(member)]));

  if (declared.every(({ type }) => type.size !== undefined)) {
    const bits = placedMembers(record).reduce((max, { end }) => Math.max(max, end), 0);
    record.size = minBytes = roundUp(Math.max(bits, (packing.size ?? 0) * 8), align * 8) / 8;
  }
  Object.assign(record, { align, minBytes: Math.ceil(minBytes), elements, depth: depth + 1, complete: true });
}

/**
 * Members as Microsoft's compiler sees them. A bit-field takes a whole unit of its type, and shares it only with
 * the next ones whose types have the same size. Each unit becomes an unnamed record.
 */
export function inMicrosoftUnits(declared: readonly DeclaredMember[], union: boolean): DeclaredMember[] {
  const groups: DeclaredMember[][] = [];
  let free = 0;
  for (const member of declared) {
    const { type, width } = member;
    const open = groups.at(-1)?.[0];
    if (width === 0 && (union || !open?.width)) continue;
    if (width && width <= free && open?.type.size === type.size && !union) groups.at(-1)!.push(member);
    else {
      groups.push([member]);
      free = width ? type.size! * 8 : 0;
    }
    free -= width ?? 0;
  }
  return groups.map((group) => {
    const [{ type: { size, align }, width, packed }] = group;
    if (width === undefined) return group[0];
    const unit = emptyRecord("bit-fields");
    layOut(unit, width === 0 ? [] : group, { packed: true });
    return { type: { ...unit, align, size: width && size, minBytes: width && size! }, packed };
  });
}

/** A type in another byte order. Parts that state their own keep it. */
export function withOrder(type: Type, little: boolean, copies = new Map<Type, Type>()): Type {
  const reorder = <T extends Type>(part: T) => withOrder(part, little, copies) as T;
  switch (type.kind) {
    case "integer":
    case "float":
      return type.ordered ? type : { ...type, little, ordered: true };
    case "uuid":
    case "varint":
      return type;
    case "array":
      return { ...type, element: reorder(type.element), prefix: type.prefix && reorder(type.prefix) };
    case "choice":
      return { ...type, cases: type.cases.map(({ labels, body }) => ({ labels, body: reorder(body) })) };
    case "record": {
      if (!type.complete) return type;
      if (copies.has(type)) return copies.get(type)!;
      const copy = { ...type };
      copies.set(type, copy);
      copy.members = type.members.map((member) => ({ ...member, type: reorder(member.type) }));
      return copy;
    }
  }
}
