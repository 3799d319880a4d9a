/**
 * The evidence that a chain of lengths is no accident: each leads to another header, and few places look like one.
 * It mostly repeats what the columns say, but also holds where frames are few, or their headers are common bytes.
 */

import { type Cut, type LengthRule, sizesOf, variety } from "./proposal.ts";
import { frameLength } from "./rule.ts";

/** How many places are tried, to see how many look like a header. */
const TRIED = 96;

/** The cost of saying where a run of constant bytes stands in the header. */
const RUN_COST = 4;

/** How many frames must agree on a byte for it to be a constant, and how many are asked. */
const [FEWEST_ROWS, MAX_ROWS] = [4, 64];

/** The columns before the length that are the same in every frame. */
function constantColumns(bytes: Uint8Array, { at }: LengthRule, { starts }: Cut): number[] {
  if (starts.length < FEWEST_ROWS) return [];
  const rows = starts.slice(0, MAX_ROWS);
  return Array.from({ length: at }, (_, column) => column)
    .filter((column) => rows.every((start) => bytes[start + column] === bytes[rows[0] + column]));
}

/** The bits by which a place that passes the test is rare, a little out of step or out of step by whole words. */
function rarity({ starts }: Cut, passes: (start: number) => boolean | undefined): number {
  const shares = [1, 4].map((step) => {
    let [tried, passed] = [2, 1];
    for (let turn = 0; turn < TRIED; turn++) {
      const verdict = passes(starts[turn % starts.length] + step * (2 + turn * 7 % 23));
      if (verdict !== undefined) tried++;
      if (verdict) passed++;
    }
    return passed / tried;
  });
  return -Math.log2(Math.max(...shares));
}

/** The evidence in bits. Frames of the commonest size may be a table's rows, so they count only if they are few. */
export function chainEvidence(bytes: Uint8Array, rule: LengthRule, cut: Cut): number {
  if (rule.field.width < 2 || rule.magic) return 0;
  const sizes = sizesOf(cut);
  const varied = variety(cut);
  const links = varied >= 0.5 ? sizes.length - 1 : new Set(sizes).size - 1;
  if (links === 0) return 0;

  const shortest = sizes.reduce((a, b) => Math.min(a, b));
  const longest = sizes.reduce((a, b) => Math.max(a, b));
  // Runs of zeros are empty frames by any rule, which says nothing against a chain that has none.
  const empty = rule.at + rule.field.width + rule.adjust;
  const least = !rule.total && shortest > empty ? Math.max(empty, 0) : 0;
  const isSmall = (start: number) => {
    const length = frameLength(bytes, start, rule);
    return length === undefined ? undefined : length > least && length <= 2 * longest;
  };
  const small = links * rarity(cut, isSmall);

  const columns = constantColumns(bytes, rule, cut);
  if (columns.length === 0) return small;
  const isAlike = (start: number) =>
    isSmall(start) && columns.every((column) => bytes[start + column] === bytes[cut.starts[0] + column]);
  const runs = columns.filter((column) => !columns.includes(column - 1)).length;
  return Math.max(small, links * rarity(cut, isAlike) - RUN_COST * runs);
}
