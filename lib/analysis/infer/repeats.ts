/** Finds an array in a message of fixed size: a stretch in which the same fields come again and again. */

import type { Member } from "./members.ts";

const MIN_REPEATS = 3;
/** An array of single numbers must be this long. A few in a row are better seen each with its own evidence. */
const MIN_NUMBERS = 16;
const MAX_ITEM_BYTES = 512;

/** How many bytes that agree it takes to make up for one that does not. */
const MISMATCH_WEIGHT = 4;
/** The least score of an array: the bytes that agree with those one item later. */
const MIN_SCORE = 12;

export interface Repeat {
  offset: number;
  itemSize: number;
  count: number;
}

/** A label for each byte, which is the same for the same byte of fields that are alike. */
function labelsOf(members: readonly Member[]): string[] {
  return members.flatMap(({ type, role, size }) => {
    // Signs, and the line between an enum and a measurement, differ by chance from item to item.
    const kind = ["integer", "enum", "flags"].includes(role) ? size : `${role} ${type}`;
    return Array.from({ length: size }, (_, i) => `${kind} ${i}`);
  });
}

/**
 * The array that explains most of some adjacent members, if there is one. Nothing in the bytes says with which field an
 * item begins, so the first field that repeats is taken.
 */
export function findRepeat(members: readonly Member[]): Repeat | undefined {
  const labels = labelsOf(members);
  const first = members.at(0)?.offset ?? 0;
  const starts = new Set([...members.map(({ offset }) => offset - first), labels.length]);
  let best: Repeat | undefined;
  let bestScore = MIN_SCORE - 1;
  for (let itemSize = 1; itemSize <= Math.min(labels.length / MIN_REPEATS, MAX_ITEM_BYTES); itemSize++) {
    for (let at = 0, offset = 0, score = 0; at + itemSize < labels.length; at++) {
      if (score <= 0) [offset, score] = [at, 0];
      if (offset === at && !starts.has(at)) continue;
      score += labels[at] === labels[at + itemSize] ? 1 : -MISMATCH_WEIGHT;
      const count = (at + 1 - offset) / itemSize + 1;
      if (score <= bestScore || !Number.isInteger(count) || count < MIN_REPEATS) continue;
      if (!starts.has(offset + count * itemSize)) continue;
      const kinds = labels.slice(offset, offset + itemSize).filter((_, i) => starts.has(offset + i));
      if (new Set(kinds).size === 1 && (kinds.length > 1 || count < MIN_NUMBERS)) continue;
      [best, bestScore] = [{ offset: first + offset, itemSize, count }, score];
    }
  }
  return best;
}
