/** Measures how often a field gives a small number by chance. In data that is full of zeros, that is often. */

import type { LengthEncoding } from "../../framing/proposal.ts";

/** At about how many offsets the field is read. */
const SAMPLE_COUNT = 1024;

/** The values that one length field gives at offsets all over some bytes. */
export class ValueDistribution {
  readonly #stride: number;
  readonly #samples: number;
  /** The values above zero, in order. */
  readonly #values: Float64Array;

  constructor(readonly bytes: Uint8Array, readonly field: LengthEncoding) {
    // An odd stride meets every column of a table.
    this.#stride = Math.floor(bytes.length / SAMPLE_COUNT) | 1;
    this.#samples = Math.ceil(bytes.length / this.#stride);
    const values: number[] = [];
    for (let at = 0; at < bytes.length; at += this.#stride) {
      const value = field.read(bytes, at)?.value ?? 0;
      if (value > 0) values.push(value);
    }
    this.#values = new Float64Array(values).sort();
  }

  /** The chance of a number from 1 to `max` at a random offset, other than the `offsets` being scored. */
  chanceOfAtMost(max: number, offsets: readonly number[]): number {
    const { bytes, field } = this;
    let [low, high] = [0, this.#values.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#values[middle] <= max) low = middle + 1;
      else high = middle;
    }
    const own = offsets.filter((at) => at % this.#stride === 0 && field.read(bytes, at)!.value > 0).length;
    const inRandomData = max / 256 ** field.read(bytes, offsets.at(-1)!)!.width;
    return Math.max((low - own) / this.#samples, inRandomData);
  }
}
