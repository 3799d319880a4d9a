/** Most header lines have been seen before. Looking one up costs a third of decoding and splitting it again. */

/** How many lines are remembered. */
const SLOTS = 512;
const MAX_LINE_BYTES = 160;

/** Remembers what `parse` made of recent lines. A line takes the place of any other with the same hash. */
export class LineCache<T> {
  readonly #lines = new Uint8Array(SLOTS * MAX_LINE_BYTES);
  readonly #lengths = new Int16Array(SLOTS).fill(-1);
  readonly #results: T[] = new Array(SLOTS);

  /** Results are shared, so nobody may change them. */
  constructor(readonly parse: (line: Uint8Array) => T) {}

  /** The result for the line `bytes[from..to)`. */
  get(bytes: Uint8Array, from: number, to: number): T {
    const length = to - from;
    if (length > MAX_LINE_BYTES) return this.parse(bytes.subarray(from, to));
    // Lines of one length differ mostly at their ends, so only those and a sample of the rest are hashed.
    let hash = length;
    for (let at = from; at < to; at += at < to - 12 ? 6 : 1) hash = Math.imul(hash, 31) + bytes[at] | 0;
    const slot = (hash ^ hash >>> 9) & (SLOTS - 1);
    const lines = this.#lines, start = slot * MAX_LINE_BYTES;
    let same = 0;
    while (same < length && lines[start + same] === bytes[from + same]) same++;
    if (same === length && this.#lengths[slot] === length) return this.#results[slot];

    const line = bytes.subarray(from, to);
    this.#results[slot] = this.parse(line);
    this.#lengths[slot] = length;
    lines.set(line, start);
    return this.#results[slot];
  }
}
