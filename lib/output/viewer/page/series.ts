/** The numbers at one path of the items, as lines to plot. */

import type { Path } from "../../../core/path.ts";
import { ItemSubject, type Matches } from "./matches.ts";
import { type Item, positionOf, streamOf } from "./store.ts";
import { plottableNumber } from "./tree.ts";

/** Each direction of each connection is a line of its own, unless there are more than this. */
const MAX_LINES = 6;

/** Points that share one x axis. A line has no number where the point is another's. */
export interface Lines {
  /** In the order of `xs`. */
  items: Item[];
  /** Seconds since 1970 if `hasTime`, and otherwise the numbers of the rows. */
  xs: number[];
  hasTime: boolean;
  names: string[];
  ys: (number | undefined)[][];
}

export class Series {
  readonly #points: { id: number; item: Item; y: number; stream: string }[] = [];
  /** The number of the first row that has not been looked at. */
  #next = 0;

  constructor(readonly matches: Matches, readonly path: Path) {}

  /** Catches up with the matches, and says whether that changed anything. */
  advance(): boolean {
    const { items, store } = this.matches;
    const dropped = this.#points.splice(0, positionOf(this.#points, store.dropped)).length;
    const kept = this.#points.length;
    for (const item of items.slice(positionOf(items, this.#next))) {
      const y = plottableNumber(new ItemSubject(item).at(this.path));
      if (y !== undefined) this.#points.push({ id: item.id, item, y, stream: streamOf(item) });
      this.#next = item.id + 1;
    }
    return dropped > 0 || this.#points.length > kept;
  }

  lines(): Lines {
    const hasTime = this.#points.every(({ item }) => item.time !== undefined);
    // The clock of a capture can step back, and so does time between files.
    const points = hasTime ? this.#points.toSorted((a, b) => a.item.time! - b.item.time!) : this.#points;
    const streams = [...new Set(this.#points.map(({ stream }) => stream))];
    const isMerged = streams.length > MAX_LINES || streams.length === 0;
    const names = isMerged ? ["all"] : streams;
    return {
      items: points.map(({ item }) => item),
      xs: points.map(({ item }) => hasTime ? item.time! / 1e6 : item.id),
      hasTime,
      names,
      ys: names.map((name) => points.map(({ stream, y }) => isMerged || stream === name ? y : undefined)),
    };
  }
}
