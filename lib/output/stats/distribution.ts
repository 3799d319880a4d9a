/** The latencies of one operation, in bounded memory. */

/** Up to this many are kept as they are, so that their percentiles are exact. */
export const MAX_EXACT_SAMPLES = 1024;

/** Beyond that they are counted in buckets, each 2% wider than the last. The middle of one is within 1% of all in it. */
const GROWTH = 1.02;
/** The lower edge of bucket 1, in seconds. Bucket 0 has all that is less. */
const SMALLEST = 1e-6;
/** Enough for two days. The last has all that is more. */
const BUCKETS = 1310;

function bucketOf(seconds: number): number {
  if (seconds < SMALLEST) return 0;
  return Math.min(Math.floor(Math.log(seconds / SMALLEST) / Math.log(GROWTH)) + 1, BUCKETS - 1);
}

export class Distribution {
  count = 0;
  max = -Infinity;
  #samples: number[] = [];
  #buckets: Float64Array | undefined;

  add(seconds: number): void {
    this.count++;
    this.max = Math.max(this.max, seconds);
    if (this.#buckets === undefined && this.count <= MAX_EXACT_SAMPLES) this.#samples.push(seconds);
    else this.#toBuckets()[bucketOf(seconds)]++;
  }

  /** Adds all the latencies of another. */
  merge(other: Distribution): void {
    for (const seconds of other.#samples) this.add(seconds);
    if (other.#buckets === undefined) return;
    const buckets = this.#toBuckets();
    other.#buckets.forEach((count, i) => buckets[i] += count);
    this.count += other.count;
    this.max = Math.max(this.max, other.max);
  }

  /** The smallest latency that this percentage of all do not exceed. There must be one. */
  percentile(percent: number): number {
    const rank = Math.ceil(this.count * percent / 100);
    if (this.#buckets === undefined) return this.#samples.sort((a, b) => a - b)[rank - 1];
    let bucket = 0;
    for (let seen = this.#buckets[0]; seen < rank;) seen += this.#buckets[++bucket];
    const microseconds = bucket === 0 ? 0 : Math.round(GROWTH ** (bucket - 0.5));
    return Math.min(microseconds / 1e6, this.max);
  }

  #toBuckets(): Float64Array {
    if (this.#buckets !== undefined) return this.#buckets;
    const buckets = this.#buckets = new Float64Array(BUCKETS);
    for (const seconds of this.#samples) buckets[bucketOf(seconds)]++;
    this.#samples = [];
    return buckets;
  }
}
