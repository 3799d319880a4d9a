/** Makes the members of a struct for messages whose size varies: a header, an array or a body, and a trailer. */

import { printableText } from "../../core/bytes.ts";
import type { Checksum } from "./checksum.ts";
import { arrayMember, fixedMembers, MAX_EXAMINED_BYTES, MAX_ITEMS, plainMembers, sliced } from "./draft.ts";
import { endOf, type KnownField, type Rows, rowsOf, type Sampled, shortestOf } from "./fields.ts";
import type { Group } from "./groups.ts";
import type { LengthField } from "./length_field.ts";
import type { Member } from "./members.ts";
import { segment } from "./segment.ts";
import { commonDivisor, numbersOf, rangeOf, share } from "./statistics.ts";

const MAX_END_MARK_BYTES = 4;
/** The most bytes before a body that are searched for the end of the header. */
const MAX_HEADER_BYTES = 128;

/** How many bytes at the end are constant, and are not so in the item before. */
function endMarkSize(rows: Rows, itemSize: number, room: number): number {
  const longer = rows.filter((row) => row.length >= shortestOf(rows) + itemSize);
  let size = 0;
  for (let back = 1; back <= Math.min(MAX_END_MARK_BYTES, room); back++) {
    const mark = rows[0].at(-back);
    if (rows.some((row) => row.at(-back) !== mark)) break;
    if (itemSize === 1 || longer.some((row) => row.at(-back - itemSize) !== mark)) size = back;
  }
  return size;
}

/** Where a body of bytes begins: after the last field that is neither text nor unknown. */
function bodyStart(messages: readonly Sampled[], limit: number, known: readonly KnownField[]): number {
  const last = plainMembers(messages, Math.min(limit, MAX_HEADER_BYTES), known)
    .findLast(({ role }) => role !== "unknown" && role !== "text");
  return last ? last.offset + last.size : 0;
}

/** Where an array begins: before all the items that the shortest message has, if they are like those after them. */
function arrayStart(rows: Rows, from: number, to: number, itemSize: number, trailer: number): number {
  const later = rows.filter((row) => row.length - trailer > to);
  const isItem = (start: number) =>
    Array.from({ length: itemSize }).every((_, i) => {
      const [here, there] = [
        new Set(rows.map((row) => row[start + i])),
        new Set(later.map((row) => row[to + i])),
      ];
      return here.size < 4 * there.size && there.size < 4 * here.size && !here.isDisjointFrom(there);
    });
  let start = to;
  while (start - itemSize >= from && isItem(start - itemSize)) start -= itemSize;
  return start;
}

/** The length of the array in items, as an expression; empty for all that is left. */
function lengthExpression(field: LengthField | undefined, others: number, itemSize: number): string {
  if (field === undefined) return "";
  const name = field.forms[0].meaning!.role;
  const extra = (field.base - others) / field.unit;
  if (!Number.isInteger(extra) || itemSize % field.unit !== 0) return "";
  const units = extra === 0 ? name : `${name} ${extra < 0 ? "-" : "+"} ${Math.abs(extra)}`;
  const divisor = itemSize / field.unit;
  return divisor === 1 ? units : `${extra === 0 ? units : `(${units})`} / ${divisor}`;
}

function bodyMember(bodies: readonly Sampled[], offset: number, itemSize: number, length: string): Member {
  const sizes = numbersOf(bodies, ({ bytes }) => bytes.length);
  const size = rangeOf(sizes.filter(Boolean)).min;
  const { min, max } = rangeOf(sizes);
  if (itemSize === 1) {
    const isText = share(bodies, ({ bytes }) => printableText(bytes) !== undefined) === 1;
    const [type, role] = isText ? ["char", "text"] as const : ["bytes", "unknown"] as const;
    const evidence = `${min} to ${max} bytes${isText ? ", all printable" : ""}`;
    return { offset, size, type, role, length, name: isText ? "text" : "body", evidence };
  }
  const items: Sampled[] = [];
  for (let at = 0; at < max && items.length < MAX_ITEMS; at += itemSize) {
    items.push(...sliced(bodies.filter(({ bytes }) => bytes.length > at), at, at + itemSize));
  }
  const array = arrayMember(items, segment(rowsOf(items), itemSize), { offset, size, length });
  return { ...array, evidence: `${min / itemSize} to ${max / itemSize} items, ${array.evidence}` };
}

export function varyingMembers({ messages, known, length }: Group, checksum: Checksum | undefined): Member[] {
  const rows = rowsOf(messages);
  const shortest = shortestOf(rows);
  const divisor = commonDivisor(rows.map((row) => row.length));
  const itemSize = divisor <= MAX_EXAMINED_BYTES ? divisor : 1;
  const inHeader = checksum && !checksum.fromEnd ? [...known, [checksum]] : known;
  const knownEnd = Math.max(0, ...inHeader.map((forms) => Math.min(...forms.map(endOf))));
  const trailer = checksum?.fromEnd
    ? shortest - checksum.offset
    : endMarkSize(rows, itemSize, shortest - knownEnd);
  const limit = shortest - trailer;

  const counted = length && length.unit > 1 ? length.base - trailer : -1;
  const header = itemSize === 1
    ? bodyStart(messages, limit, inHeader)
    : counted >= knownEnd && (limit - counted) % itemSize === 0
    ? counted
    : arrayStart(rows, knownEnd, limit, itemSize, trailer);
  const bodies = sliced(messages, header, -trailer || undefined);
  const body = bodyMember(bodies, header, itemSize, lengthExpression(length, header + trailer, itemSize));
  const inTrailer = checksum?.fromEnd ? [[{ ...checksum, offset: 0 }]] : [];
  const last = trailer > 0 ? plainMembers(sliced(messages, -trailer), trailer, inTrailer) : [];
  return [
    ...fixedMembers(messages, header, inHeader.map((forms) => forms.filter((span) => endOf(span) <= header))),
    body,
    ...last.map((member) => ({
      ...member,
      offset: header + body.size + member.offset,
      name: member.name === "magic" ? "end" : member.name,
    })),
  ];
}
