/**
 * Puts messages in an order in which their values change little from one to the next. Shuffled messages are sorted by
 * their time or counter, and those of several senders by the sender.
 */

import {
  endOf,
  readUnsigned,
  type Rows,
  rowsOf,
  type Sampled,
  shortestOf,
  type Span,
  spread,
  varies,
} from "./fields.ts";
import { isPrintable } from "./text_costs.ts";

/** How far into a message the key may stand, and how many bytes and rows are compared to find it. */
const MAX_KEY_OFFSET = 64;
const COMPARED_BYTES = 64;
const COMPARED_ROWS = 256;

/** Sorting must save this many bits in each row, and this many more for each column, in which chance saves some. */
const MIN_SAVED_BITS_PER_ROW = 2;
const CHANCE_BITS_PER_COLUMN = 8;

/** A column that becomes rougher counts this many times, since it shows that the order of arrival meant something. */
const LOSS_WEIGHT = 4;

/** A rough cost of each step of a byte. */
const STEP_BITS = Float32Array.from({ length: 256 }, (_, step) => Math.log2(1 + Math.min(step, 256 - step)));

function stepBits(rows: Rows, at: number): number {
  let bits = 0;
  for (let i = 1; i < rows.length; i++) bits += STEP_BITS[rows[i][at] - rows[i - 1][at] & 0xff];
  return bits;
}

/** Whether a byte and its neighbours are text in all rows. Sorting by one letter of a name makes the others smooth too. */
function isInText(rows: Rows, at: number): boolean {
  return rows.every((row) =>
    row.subarray(Math.max(at - 1, 0), at + 2).every((byte) => byte === 0 || isPrintable(byte))
  );
}

function sortedBy<T>(items: readonly T[], keyOf: (item: T) => number): T[] {
  const keys = items.map(keyOf);
  return Array.from(items.keys()).sort((a, b) => keys[a] - keys[b]).map((i) => items[i]);
}

/** The integer by which sorting makes the other bytes smoothest, if it does so at all. */
function findSortKey(all: Rows): Span | undefined {
  const rows = spread(all, COMPARED_ROWS, COMPARED_ROWS / 4);
  const size = shortestOf(all);
  const columns = Array.from({ length: Math.min(size, COMPARED_BYTES) }, (_, at) => at)
    .filter((at) => varies(rows, at) && !isInText(rows, at));
  const before = columns.map((at) => stepBits(rows, at));
  let best: Span | undefined;
  let mostSaved = MIN_SAVED_BITS_PER_ROW * rows.length + CHANCE_BITS_PER_COLUMN * columns.length;
  for (const top of columns.filter((at) => at < MAX_KEY_OFFSET)) {
    for (const [width, little] of [[1, true], [2, true], [2, false], [3, true], [3, false]] as const) {
      const key: Span = { offset: little ? top + 1 - width : top, width, little, kind: "integer" };
      if (key.offset < 0 || endOf(key) > size) continue;
      const sorted = sortedBy(rows, (row) => readUnsigned(row, key));
      let saved = 0;
      columns.forEach((at, i) => {
        const gain = before[i] - stepBits(sorted, at);
        // The key's own bytes become smooth whatever they are.
        if (gain < 0) saved += LOSS_WEIGHT * gain;
        else if (at < key.offset || at >= endOf(key)) saved += gain;
      });
      if (saved > mostSaved) [best, mostSaved] = [key, saved];
    }
  }
  return best;
}

/** The messages in their best order, and the key by which they were sorted, if they were. */
export function inBestOrder<T extends Sampled>(
  messages: readonly T[],
): { messages: readonly T[]; key?: Span } {
  const key = findSortKey(rowsOf(messages));
  return key ? { messages: sortedBy(messages, ({ bytes }) => readUnsigned(bytes, key)), key } : { messages };
}
