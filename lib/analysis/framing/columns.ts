/**
 * The main evidence for a framing. With its frames stacked as rows, a right framing shows patterns in the columns: bytes
 * that come from a few values, step evenly, are small or keep to a range. Each column is encoded in the cheapest of those
 * four ways, and the bits that this saves over the background model are its gain.
 */

import type { BackgroundModel } from "./background.ts";
import { log2, log2Factorial } from "./log2.ts";
import type { Cut } from "./proposal.ts";

/** How many columns are read at the front and at the back of the frames. */
const FRONT_COLUMNS = 40;
const BACK_COLUMNS = 6;

/** The cost of saying that a column has a pattern, and which. */
const PATTERN_BITS = 4;

/** The cost of stating the two ends of a range. */
const RANGE_BITS = 7;

/** What a byte costs as a small number, beside the bits of its value. */
const SMALL_NUMBER_BITS = 2.6;

/** The cost of a step from one row to the next when it first occurs: a step of one, and any other. */
const INCREMENT_BITS = 2;
const OTHER_STEP_BITS = 8;

// Scratch space, since a search weighs thousands of columns.
const seenValues = new Uint32Array(256);
const seenSteps = new Uint32Array(256);

/** The bits saved on the bytes at `offsets`, of which the first `count` are in use. */
function columnGain(background: BackgroundModel, offsets: Int32Array, count: number): number {
  const { bytes, valueBits } = background;

  // The column's cost in the background model, with and without context, and then under each pattern.
  let inContext = 0, alone = 0;
  let asValues = log2Factorial(count),
    asSteps = log2Factorial(count - 1),
    asSmall = count * SMALL_NUMBER_BITS;
  let min = 255, max = 0, previous = 0;
  for (let row = 0; row < count; row++) {
    const value = bytes[offsets[row]];
    const cost = background.cost(offsets[row]);
    inContext += cost;
    asSmall += log2(value + 1);
    alone += valueBits[value];
    // A value that came `times` before costs log2((row + 1) / times). The numerators are the factorials above.
    const times = seenValues[value]++;
    asValues += times > 0 ? -log2(times) : cost;
    if (row === 0) asSteps += cost;
    else {
      const step = value - previous & 0xff;
      const repeats = seenSteps[step]++;
      asSteps += repeats > 0 ? -log2(repeats) : step === 1 ? INCREMENT_BITS : OTHER_STEP_BITS;
    }
    if (value < min) min = value;
    if (value > max) max = value;
    previous = value;
  }
  // Clears only the scratch entries that were used.
  for (let row = 0, before = 0; row < count; row++) {
    const value = bytes[offsets[row]];
    seenValues[value] = seenSteps[value - before & 0xff] = 0;
    before = value;
  }
  const asRange = count * log2(max - min + 1) + RANGE_BITS + log2(count);
  const unframed = Math.min(inContext, alone, 8 * count);
  return Math.max(unframed - Math.min(asValues, asSteps, asSmall, asRange) - PATTERN_BITS, 0);
}

/** Which frames and columns to weigh. */
export interface ColumnRange {
  /** The first frame, and the one after the last. */
  from?: number;
  to?: number;
  /** The number of columns at the front. */
  front?: number;
  /** The size of the end mark. It is left out, since the frames were cut by it and it proves nothing. */
  mark?: number;
  /** Moves each frame by its own multiple of this, to see what frames in the wrong places would score. */
  jitter?: number;
}

/** The bits that the columns of these frames save. */
export function columnsGain(background: BackgroundModel, cut: Cut, range: ColumnRange = {}): number {
  const { from = 0, front = FRONT_COLUMNS, mark = 0, jitter = 0 } = range;
  const to = Math.min(range.to ?? Infinity, cut.ends.length);
  const starts = new Int32Array(to - from);
  const sizes = new Int32Array(to - from);
  for (let row = 0; row < starts.length; row++) {
    const start = cut.starts[from + row];
    sizes[row] = cut.ends[from + row] - start - mark;
    // A multiple from 1 to 11, by a hash of the row.
    const shift = jitter * (1 + (Math.imul(row + 1, 0x9e3779b1) >>> 11) % 11);
    starts[row] = start + sizes[row] + shift <= background.bytes.length ? start + shift : start;
  }

  const offsets = new Int32Array(starts.length);
  let gain = 0;
  for (let column = -BACK_COLUMNS; column < front; column++) {
    let count = 0;
    for (let row = 0; row < starts.length; row++) {
      // Where a frame is short, no byte counts both from the front and from the back.
      const size = sizes[row];
      const back = Math.min(size / 5 | 0, BACK_COLUMNS);
      if (column < 0 ? -column <= back : column < size - back) {
        offsets[count++] = starts[row] + (column < 0 ? size + column : column);
      }
    }
    if (count > 1) gain += columnGain(background, offsets, count);
  }
  return gain;
}
