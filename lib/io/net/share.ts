/**
 * Decides which connections are the cause of a backlog, by the "dynamic threshold" with which switches share a buffer:
 * each may take a fraction of the room that is still free. However many flood, some is left for one that sends little.
 */

import type { EventSink } from "./event_sink.ts";

/** The fraction of the free room that one connection may have waiting. */
const FRACTION_OF_FREE = 1 / 4;
/**
 * Reads up to this size are likely to be interactive. The last large read of each flood may overfill the sink, so small
 * ones also have a fraction of a second, equal room.
 */
const SMALL_READ_BYTES = 1024;
const FRACTION_OF_RESERVE = 1 / 32;

/**
 * What one connection has waiting in a sink. It is kept as two sums, an older and a newer, so it may be overestimated
 * by what has been handled of the older.
 */
export class Share {
  #older = 0;
  #olderEnd = 0;
  #newer = 0;
  #newerEnd = 0;

  constructor(readonly sink: EventSink) {}

  get cost(): number {
    const { handled } = this.sink;
    if (this.#olderEnd <= handled) {
      this.#older = this.#newerEnd > handled ? this.#newer : 0;
      this.#olderEnd = this.#newerEnd;
      this.#newer = 0;
    }
    return this.#older + this.#newer;
  }

  /** Counts what was pushed since the position `start`. */
  add(start: number): void {
    const { pushed } = this.sink;
    if (this.cost === 0) {
      this.#older = pushed - start;
      this.#olderEnd = pushed;
    } else this.#newer += pushed - start;
    this.#newerEnd = pushed;
  }

  /** Whether it may grow by a read of this size, if the sink is full at `capacity`. An empty share always may. */
  hasRoom(capacity: number, readBytes: number): boolean {
    const { cost } = this;
    const free = capacity - this.sink.backlog;
    const reserve = readBytes <= SMALL_READ_BYTES ? free + capacity : 0;
    return cost === 0 || cost + readBytes <= Math.max(free * FRACTION_OF_FREE, reserve * FRACTION_OF_RESERVE);
  }
}
