/**
 * The model that every framing must beat: how well a sample's bytes can be predicted with no frames at all. It counts
 * each value and each pair of neighbours, and gives a byte's cost in bits from the byte before it. Bytes that it
 * predicts well, such as runs of zeros, are then no evidence for a framing that happens to line them up.
 */

import { equalBytes, indexOfBytes } from "../../core/bytes.ts";

/** Statistics come from at most this many bytes. */
const MAX_COUNTED_BYTES = 64 * 1024;

/** How many imaginary random bytes are added to the counts, so that a small sample makes no value certain. */
const SMOOTHING_BYTES = 96;

/** A byte's context is the byte before it, or else one of these, for a short and for a long run of equal bytes. */
const SHORT_RUN_CONTEXT = 256;
const LONG_RUN_CONTEXT = 257;
const CONTEXTS = 258;

/** Fewer bytes than this cannot be told from noise by their counts. */
const MIN_NOISE_BYTES = 1024;

/** The shortest run of ASCII whose end is noted in `textEnds`, and how many ends are. */
const MIN_TEXT_RUN_BYTES = 10;
const MAX_TEXT_ENDS = 16;

/** Whether counts differ no more than chance would make them. For random bytes, chi-square is about their number. */
function areUniform(counts: number[]): boolean {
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
  if (bytes.length < 2 * MIN_NOISE_BYTES || !areUniform(countsTo(MIN_NOISE_BYTES))) return 0;
  const period = indexOfBytes(bytes, bytes.subarray(0, 256), 1);
  const repeats = period >= MIN_NOISE_BYTES && equalBytes(bytes.subarray(period), bytes.subarray(0, -period));
  return repeats && areUniform(countsTo(Math.min(period, MAX_COUNTED_BYTES))) ? period : 0;
}

/** What each byte of a sample costs to state, given all the others. */
export class BackgroundModel {
  readonly bytes: Uint8Array;
  /** How often each value occurs. */
  readonly counts: Uint32Array = new Uint32Array(256);
  /** The bits that each value costs with no context. */
  readonly valueBits: Float32Array = new Float32Array(256);

  /** The first few offsets at which a run of ASCII text gives way to other bytes. */
  readonly textEnds: number[] = [];

  readonly #countedBytes: number;
  /** How often each value follows each context. */
  readonly #pairCounts = new Uint16Array(CONTEXTS * 256);
  /** How often each context occurs. */
  readonly #contextCounts = new Uint32Array(CONTEXTS);
  /** How many different values follow each context. */
  readonly #successors = new Uint16Array(CONTEXTS);
  /** Costs are worked out when first asked for; 0 means not yet. */
  readonly #costs: Float32Array;
  #noisePeriod: number | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.#countedBytes = Math.min(bytes.length, MAX_COUNTED_BYTES);
    this.#costs = new Float32Array(this.#countedBytes);
    for (let at = 0, text = 0; at < this.#countedBytes; at++) {
      this.counts[bytes[at]]++;
      const isPrintable = bytes[at] >= 0x20 && bytes[at] < 0x7f;
      if (!isPrintable && text >= MIN_TEXT_RUN_BYTES && this.textEnds.length < MAX_TEXT_ENDS) {
        this.textEnds.push(at);
      }
      text = isPrintable ? text + 1 : 0;
      if (at === 0) continue;
      const pair = this.#pairAt(at);
      this.#contextCounts[pair >> 8]++;
      if (this.#pairCounts[pair]++ === 0) this.#successors[pair >> 8]++;
    }
    for (let value = 0; value < 256; value++) this.valueBits[value] = -Math.log2(this.#probabilityOf(value));
  }

  /** The bits that the byte at `at` costs, given what stands before it. */
  cost(at: number): number {
    return at < this.#countedBytes
      ? this.#costs[at] ||= this.#costInContext(at, 1)
      : this.#costInContext(at, 0);
  }

  /** Whether all values but these are about equally common, as in compressed or encrypted data. */
  looksRandom(except: Uint8Array): boolean {
    return areUniform(Array.from(this.counts).filter((_, value) => !except.includes(value)));
  }

  /** If the sample is one block of noise over and over, as load generators send, the size of that block; else 0. */
  get noisePeriod(): number {
    return this.#noisePeriod ??= noisePeriodOf(this.bytes);
  }

  /** The two different bytes that most often stand together. */
  commonestPair(): Uint8Array {
    let best = 1;
    for (let at = 1; at < this.#countedBytes; at++) {
      const pair = this.bytes[at - 1] << 8 | this.bytes[at];
      if (this.#pairCounts[pair] > this.#pairCounts[best]) best = pair;
    }
    return Uint8Array.of(best >> 8, best);
  }

  /** The probability of a value with no context, leaving out one occurrence of it. */
  #probabilityOf(value: number): number {
    return (Math.max(this.counts[value] - 1, 0) + SMOOTHING_BYTES / 256) /
      (this.#countedBytes - 1 + SMOOTHING_BYTES);
  }

  /** The context of the byte at `at`, times 256, plus that byte; in a run, plus how it differs from the run. */
  #pairAt(at: number): number {
    const { bytes } = this;
    const before = bytes[at - 1];
    if (at < 4 || bytes[at - 2] !== before || bytes[at - 3] !== before || bytes[at - 4] !== before) {
      return before << 8 | bytes[at];
    }
    // A few probes stand in for checking all 16 bytes.
    const long = at >= 16 && bytes[at - 7] === before && bytes[at - 10] === before &&
      bytes[at - 13] === before && bytes[at - 16] === before;
    return (long ? LONG_RUN_CONTEXT : SHORT_RUN_CONTEXT) << 8 | (bytes[at] ^ before);
  }

  /** `own` is 1 if this byte was counted, so that it is left out of its own prediction. */
  #costInContext(at: number, own: number): number {
    if (at === 0) return this.valueBits[this.bytes[0]];
    const pair = this.#pairAt(at);
    // The more values a context has been seen to lead to, the less it is trusted.
    const smoothing = 2 * this.#successors[pair >> 8] + 4;
    const seen = this.#pairCounts[pair] - own + smoothing * this.#probabilityOf(this.bytes[at]);
    return -Math.log2(seen / (this.#contextCounts[pair >> 8] - own + smoothing));
  }
}
