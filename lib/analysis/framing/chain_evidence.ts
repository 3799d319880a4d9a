/**
 * The evidence that a chain of lengths is no accident: each length leads to another header, and few offsets look like
 * one. How few is measured by trying offsets a little way into the frames. This mostly repeats what the columns say,
 * but it also works where frames are few, or where their headers are made of common bytes.
 */

import { type Cut, frameSizes, type LengthRule, sizeVariety } from "./proposal.ts";
import { frameLength } from "./rule.ts";

/** How many offsets are tried, to see how many look like a header. */
const PROBES = 96;

/** The cost of saying where a run of constant bytes stands in the header. */
const CONSTANT_RUN_BITS = 4;

/** How many frames must agree on a byte for it to be a constant, and how many are checked. */
const MIN_FRAMES = 4;
const MAX_FRAMES = 64;

/** The columns before the length that are the same in every frame. */
function constantColumns(bytes: Uint8Array, { at }: LengthRule, { starts }: Cut): number[] {
  if (starts.length < MIN_FRAMES) return [];
  const rows = starts.slice(0, MAX_FRAMES);
  return Array.from({ length: at }, (_, column) => column)
    .filter((column) => rows.every((start) => bytes[start + column] === bytes[rows[0] + column]));
}

/** How rare it is, in bits, for a wrong offset to pass a test. Offsets are wrong by a few bytes, and by whole words. */
function rarity({ starts }: Cut, passes: (start: number) => boolean | undefined): number {
  const shares = [1, 4].map((step) => {
    // One imaginary pass and one failure keep the share from being 0.
    let tried = 2;
    let passed = 1;
    for (let probe = 0; probe < PROBES; probe++) {
      const result = passes(starts[probe % starts.length] + step * (2 + probe * 7 % 23));
      if (result !== undefined) tried++;
      if (result) passed++;
    }
    return passed / tried;
  });
  return -Math.log2(Math.max(...shares));
}

/** The evidence in bits. Frames of the commonest size may be a table's rows, so if they are most, each size counts once. */
export function chainEvidence(bytes: Uint8Array, rule: LengthRule, cut: Cut): number {
  if (rule.field.width < 2 || rule.magic) return 0;
  const sizes = frameSizes(cut);
  const links = sizeVariety(cut) >= 0.5 ? sizes.length - 1 : new Set(sizes).size - 1;
  if (links === 0) return 0;

  const shortest = sizes.reduce((a, b) => Math.min(a, b));
  const longest = sizes.reduce((a, b) => Math.max(a, b));
  // Runs of zeros are empty frames by any rule, which says nothing against a chain that has none.
  const emptySize = rule.at + rule.field.width + rule.adjust;
  const tooShort = !rule.total && shortest > emptySize ? Math.max(emptySize, 0) : 0;
  const hasLikelyLength = (start: number) => {
    const length = frameLength(bytes, start, rule);
    return length === undefined ? undefined : length > tooShort && length <= 2 * longest;
  };
  const fromLengths = links * rarity(cut, hasLikelyLength);

  const columns = constantColumns(bytes, rule, cut);
  if (columns.length === 0) return fromLengths;
  const hasSameConstants = (start: number) =>
    hasLikelyLength(start) &&
    columns.every((column) => bytes[start + column] === bytes[cut.starts[0] + column]);
  const runs = columns.filter((column) => !columns.includes(column - 1)).length;
  return Math.max(fromLengths, links * rarity(cut, hasSameConstants) - CONSTANT_RUN_BITS * runs);
}
