/** Makes the members of a struct for a group of messages of one size. */

import { equalBytes } from "../../core/bytes.ts";
import { count } from "../../core/units.ts";
import { endOf, type KnownField, rowsOf, type Sampled, type Span } from "./fields.ts";
import { meaningOf } from "./meanings.ts";
import { type Member, sizeOf } from "./members.ts";
import { findRepeat, type Repeat } from "./repeats.ts";
import { segment } from "./segment.ts";

/** Fields are looked for in this many bytes. The rest of a longer message stays bytes. */
export const MAX_EXAMINED_BYTES = 2048;

/** The most items of an array that are examined. */
export const MAX_ITEMS = 4096;

/** The same bytes of each message. Negative offsets count from the end. */
export function sliced(messages: readonly Sampled[], from: number, to?: number): Sampled[] {
  return messages.map(({ bytes, seconds }) => ({ bytes: bytes.subarray(from, to), seconds }));
}

function unknownBytes(offset: number, size: number, evidence: string): Member {
  return { offset, size, type: "bytes", length: `${size}`, role: "unknown", evidence };
}

/** The member for a field of these messages. */
function memberOf(messages: readonly Sampled[], span: Span): Member {
  const meaning = meaningOf(messages, span);
  const length = meaning.type === "bytes" || meaning.type === "char" ? `${span.width}` : undefined;
  return { ...meaning, offset: span.offset, size: span.width, length };
}

/** A member for each field in the first `size` bytes. */
export function plainMembers(
  messages: readonly Sampled[],
  size: number,
  known: readonly KnownField[] = [],
): Member[] {
  return segment(rowsOf(messages), size, known).map((span) => memberOf(messages, span));
}

/**
 * An array whose items have these fields. `items` has the first item of each message, then the second of each, and so
 * on, since those are most alike.
 */
export function arrayMember(
  items: readonly Sampled[],
  spans: readonly Span[],
  place: Pick<Member, "offset" | "size" | "length">,
): Member {
  const item = spans.map((span) => memberOf(items, span))
    .map((member) => member.name === "magic" ? { ...member, name: undefined } : member);
  return {
    ...place,
    type: "struct",
    item,
    role: "unknown",
    name: "items",
    evidence: `${count(sizeOf(item), "byte")} each`,
  };
}

/** The fields that most items of an array were found to have, with offsets from the item's start. */
function commonestItem(spans: readonly Span[], { offset, itemSize, count }: Repeat): Span[] | undefined {
  const items = Array.from({ length: count }, (_, i) => {
    const from = offset + i * itemSize;
    return spans.filter((span) => span.offset >= from && endOf(span) <= from + itemSize)
      .map((span) => ({ ...span, offset: span.offset - from }));
  }).filter((item) => item.reduce((sum, { width }) => sum + width, 0) === itemSize);
  const alike = [...Map.groupBy(items, (item) => JSON.stringify(item)).values()].sort((a, b) =>
    b.length - a.length
  );
  return alike.at(0)?.[0];
}

/** The members for adjacent fields, with each array among them made one member. */
function withArrays(
  messages: readonly Sampled[],
  spans: readonly Span[],
  members: readonly Member[],
): Member[] {
  const repeat = findRepeat(members);
  const item = repeat && commonestItem(spans, repeat);
  if (!repeat || !item) return [...members];
  const { offset, itemSize, count } = repeat;
  const some = messages.slice(0, Math.ceil(MAX_ITEMS / count));
  const items = Array.from(
    { length: count },
    (_, i) => sliced(some, offset + i * itemSize, offset + (i + 1) * itemSize),
  );
  const size = count * itemSize;
  return [
    ...withArrays(messages, spans, members.filter((member) => member.offset < offset)),
    arrayMember(items.flat(), item, { offset, size, length: `${count}` }),
    ...withArrays(messages, spans, members.filter((member) => member.offset >= offset + size)),
  ];
}

/** The members of the first `size` bytes of the messages. */
export function fixedMembers(
  messages: readonly Sampled[],
  size: number,
  known: readonly KnownField[],
): Member[] {
  // Only a checksum can be known so far into a message.
  const late = known.flat().find((span) => endOf(span) > MAX_EXAMINED_BYTES);
  const examined = Math.min(late?.offset ?? size, MAX_EXAMINED_BYTES);
  const spans = segment(rowsOf(messages), examined, known);
  const members = withArrays(messages, spans, spans.map((span) => memberOf(messages, span)));
  const skipped = (from: number, to: number) =>
    from < to ? [unknownBytes(from, to - from, "not examined")] : [];
  return late
    ? [...members, ...skipped(examined, late.offset), memberOf(messages, late), ...skipped(endOf(late), size)]
    : [...members, ...skipped(examined, size)];
}

/** The one member of messages that are all the same, which shows nothing of their fields; otherwise undefined. */
export function unchangingMember(messages: readonly Sampled[]): Member | undefined {
  const [{ bytes: first }] = messages;
  if (!messages.every(({ bytes }) => equalBytes(bytes, first))) return undefined;
  return { ...unknownBytes(0, first.length, "the same in every message"), role: "constant" };
}
