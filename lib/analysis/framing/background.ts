/** The model that every framing must beat: how well the bytes can be guessed with no frames at all. */

import { equalBytes, indexOfBytes } from "../../core/bytes.ts";

/** Statistics come from at most this many bytes. */
const LEARNED = 64 * 1024;

/** How many imaginary random bytes temper the counts of a small sample. */
const TEMPER = 96;

/** A byte's context is the byte before it, or else one of these, for a short and for a long run of equal bytes. */
const [SHORT_RUN, LONG_RUN] = [256, 257];

/** Fewer bytes than this cannot be told from noise by their counts. */
const LEAST_NOISE = 1024;

/** Whether counts differ no more than chance would make them. */
function areEven(counts: number[]): boolean {
  const mean = counts.reduce((sum, count) => sum + count) / counts.length;
  const chiSquare = counts.reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0);
  return chiSquare < 1.6 * counts.length;
}

function noisePeriodOf(bytes: Uint8Array): number {
  const countsTo = (end: number) => {
    const counts = Array<number>(256).fill(0);
    for (let at = 0; at < end; at++) counts[bytes[at]]++;
    return counts;
  };
  if (bytes.length < 2 * LEAST_NOISE || !areEven(countsTo(LEAST_NOISE))) return 0;
  const period = indexOfBytes(bytes, bytes.subarray(0, 256), 1);
  const repeats = period >= LEAST_NOISE && equalBytes(bytes.subarray(period), bytes.subarray(0, -period));
  return repeats && areEven(countsTo(Math.min(period, LEARNED))) ? period : 0;
}

/** What each byte of a sample costs to state, given all the others. */
export class Background {
  readonly bytes: Uint8Array;
  /** How often each value occurs. */
  readonly counts: Uint32Array = new Uint32Array(256);
  /** The bits that each value costs with no context. */
  readonly surprise: Float32Array = new Float32Array(256);

  /** The first few places at which a run of ASCII text gives way to other bytes. */
  readonly textEnds: number[] = [];

  readonly #learned: number;
  readonly #pairs = new Uint16Array(258 * 256);
  readonly #uses = new Uint32Array(258);
  readonly #variety = new Uint16Array(258);
  /** Costs are worked out when first asked for; 0 means not yet. */
  readonly #costs: Float32Array;
  #noisePeriod: number | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.#learned = Math.min(bytes.length, LEARNED);
    this.#costs = new Float32Array(this.#learned);
    for (let at = 0, text = 0; at < this.#learned; at++) {
      this.counts[bytes[at]]++;
      const isPrintable = bytes[at] >= 0x20 && bytes[at] < 0x7f;
      if (!isPrintable && text >= 10 && this.textEnds.length < 16) this.textEnds.push(at);
      text = isPrintable ? text + 1 : 0;
      if (at === 0) continue;
      const pair = this.#pairAt(at);
      this.#uses[pair >> 8]++;
      if (this.#pairs[pair]++ === 0) this.#variety[pair >> 8]++;
    }
    for (let value = 0; value < 256; value++) this.surprise[value] = -Math.log2(this.#alone(value));
  }

  /** The bits that the byte at `at` costs, given what stands before it. */
  cost(at: number): number {
    return at < this.#learned ? this.#costs[at] ||= this.#costInContext(at, 1) : this.#costInContext(at, 0);
  }

  /** Whether all values but these are about equally common, as in compressed or encrypted data. */
  isFlat(except: Uint8Array): boolean {
    return areEven(Array.from(this.counts).filter((_, value) => !except.includes(value)));
  }

  /** If the sample is one block of noise over and over, as load generators send, the size of that block; else 0. */
  get noisePeriod(): number {
    return this.#noisePeriod ??= noisePeriodOf(this.bytes);
  }

  /** The two different bytes that most often stand together. */
  commonestPair(): Uint8Array {
    let best = 1;
    for (let at = 1; at < this.#learned; at++) {
      const pair = this.bytes[at - 1] << 8 | this.bytes[at];
      if (this.#pairs[pair] > this.#pairs[best]) best = pair;
    }
    return Uint8Array.of(best >> 8, best);
  }

  #alone(value: number): number {
    return (Math.max(this.counts[value] - 1, 0) + TEMPER / 256) / (this.#learned - 1 + TEMPER);
  }

  /** The context of the byte at `at`, times 256, plus that byte; in a run, plus how it differs from the run. */
  #pairAt(at: number): number {
    const { bytes } = this;
    const before = bytes[at - 1];
    if (at < 4 || bytes[at - 2] !== before || bytes[at - 3] !== before || bytes[at - 4] !== before) {
      return before << 8 | bytes[at];
    }
    const long = at >= 16 && bytes[at - 7] === before && bytes[at - 10] === before &&
      bytes[at - 13] === before && bytes[at - 16] === before;
    return (long ? LONG_RUN : SHORT_RUN) << 8 | (bytes[at] ^ before);
  }

  /** `own` is 1 if this byte was counted, so that it does not vouch for itself. */
  #costInContext(at: number, own: number): number {
    if (at === 0) return this.surprise[this.bytes[0]];
    const pair = this.#pairAt(at);
    // The more values a context has been seen to lead to, the less it is trusted.
    const doubt = 2 * this.#variety[pair >> 8] + 4;
    const seen = this.#pairs[pair] - own + doubt * this.#alone(this.bytes[at]);
    return -Math.log2(seen / (this.#uses[pair >> 8] - own + doubt));
  }
}
