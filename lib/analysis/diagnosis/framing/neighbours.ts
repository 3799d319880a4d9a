/** The readings of a length that people mistake for each other. */

import { count } from "../../../core/units.ts";
import type { LengthEncoding } from "../../framing/proposal.ts";
import { FIELDS, orderOf, type Reading, swapped } from "./reading.ts";

/** A reading near the given one. */
export interface Neighbour {
  reading: Reading;
  /** What it costs to suppose it, in bits. */
  cost: number;
  /** How the sender's length differs, each to follow "The sender's length". */
  differences: string[];
}

type Change = [part: Partial<Reading>, cost: number, difference?: string];

const [MAX_ADJUST, MAX_AT] = [16, 8];

function fieldChanges({ field: given }: Reading): Change[] {
  return [
    [{}, 0],
    ...FIELDS.filter((field) => field !== given).map((field): Change => {
      if (field === swapped(given)) return [{ field }, 1, `is ${orderOf(field)}, not ${orderOf(given)}`];
      if (field.width === 0) return [{ field }, 3, "is a varint, with seven bits in each byte"];
      const order = field.width > 1 ? ` ${orderOf(field)}` : "";
      const instead = given.width > 0 ? `, not ${given.width}` : "";
      const cost = (field.width === 3 ? 3.5 : 2.5) + (orderOf(field) === orderOf(given) ? 0 : 0.5);
      return [{ field }, cost, `has ${count(field.width, "byte")}${order}${instead}`];
    }),
  ];
}

/** What the length counts. Bytes that it leaves out may be a part of the payload, more header or a trailer. */
function countChanges(given: Reading, { width }: LengthEncoding, isLikely: boolean): Change[] {
  const changes: Change[] = [
    given.total
      ? [{ total: false }, 2, "counts only the bytes after it"]
      : [{ total: true }, 2, given.at > 0 ? "counts the whole frame, header included" : "counts itself"],
  ];
  if (given.adjust !== 0) changes.push([{ adjust: 0 }, 3, "needs no adjustment"]);
  if (!isLikely) return changes;
  for (let by = -MAX_ADJUST; by <= MAX_ADJUST; by++) {
    const adjust = given.adjust + by;
    if (by === 0 || adjust === 0) continue;
    const [bytes, cost] = [count(Math.abs(by), "byte"), 5 + Math.log2(Math.abs(by)) / 2];
    changes.push([
      { adjust },
      cost,
      by < 0 ? `counts ${bytes} more than follow` : `leaves out ${bytes} of each frame`,
    ]);
    if (by < 0) continue;
    changes.push([
      { adjust, trim: given.trim + by },
      cost + 0.1,
      `leaves out ${bytes} at the end of each frame`,
    ]);
    if (given.strip !== undefined || width === 0) continue;
    changes.push([
      { adjust, strip: given.at + width + by },
      cost + 0.2,
      `is followed by ${bytes} more of header`,
    ]);
  }
  return changes;
}

function placeChanges({ at: given, magic }: Reading): Change[] {
  return Array.from({ length: 2 * MAX_AT + 1 }, (_, index) => given - MAX_AT + index).filter((at) =>
    at !== given && at >= (magic?.length ?? 0)
  )
    .map((at) => [{ at }, 6 + Math.log2(Math.abs(at - given)) / 2, `stands at byte ${at} of each frame`]);
}

/** Every other width and byte order; for the likely ones, also other places and constant errors. */
export function neighboursOf(given: Reading): Neighbour[] {
  const combined = fieldChanges(given).flatMap((first): Change[][] => {
    const field = first[0].field ?? given.field;
    const isLikely = field === given.field || field === swapped(given.field);
    const seconds = [...countChanges(given, field, isLikely), ...isLikely ? placeChanges(given) : []];
    return [...field === given.field ? [] : [[first]], ...seconds.map((second) => [first, second])];
  });
  return combined.map((changes) => ({
    reading: Object.assign({ ...given }, ...changes.map(([part]) => part)),
    cost: changes.reduce((sum, [, cost]) => sum + cost, 0),
    differences: changes.flatMap(([, , difference]) => difference ?? []),
  }));
}
