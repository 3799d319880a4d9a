/**
 * The cost of some columns as an integer or a float: the bits of one typical value, and those of all the others given
 * that one. Bytes that belong together are cheaper together, since a carry explains a change in the higher byte. Bytes
 * that do not, cost more, since each change in the higher byte makes noise of the lower.
 */

import { exponentOf, type Series, subsetBits } from "./code_length.ts";
import {
  readDistances,
  readFloat,
  readSigned,
  readUnsigned,
  type Rows,
  type Span,
  spread,
  varies,
} from "./fields.ts";
import { predictedBits, type Prediction, predictionsAt } from "./predictions.ts";
import { commonDivisor, mean, median, numbersOf, rangeOf, share, stepsOf } from "./statistics.ts";
import { floatBits, integerBits, mantissaBits, unusualBits } from "./value_priors.ts";

/** The cost of saying that a field never changes, and that it does. */
const CONSTANT_BITS = 2.5;
const VARYING_BITS = 0.3;

/** The cost of saying that one more of an integer's low bytes is noise. */
const NOISY_BYTE_BITS = 2;

/** Floats are often whole numbers divided by one of these. Saying so costs `SCALE_BITS`. */
const SCALES = [1, 10, 100, 256, 1000, 10_000];
const SCALE_BITS = 3;

/** A float that costs more than this for its size is implausible. Each such value costs this much, plus all its bits. */
const IMPLAUSIBLE_BITS = 12;

/** The cost of a float whose last bits go up steadily, as those of a large counter do. */
const COUNTING_FLOAT_BITS = 12;

/** How many rows stand for all when the cost of a typical value is worked out. */
const TYPICAL_ROWS = 12;

/** The cost of floats that go up by one step but for rounding, such as seconds since the start. */
function rampBits(values: Float64Array, width: number): number {
  const steps = stepsOf(values);
  const usual = median(steps);
  const { min, max } = rangeOf(values);
  const rounding = Math.max(-min, max) * 2 ** (1 - mantissaBits(width));
  if (!(Math.abs(usual) > 16 * rounding)) return Infinity;
  const jumps = steps.filter((step) => Math.abs(step - usual) > rounding).length;
  return subsetBits(jumps, steps.length) + 8 * width * (jumps + 1);
}

/** The cost of the implausible floats, given as integers, and of saying which of all the rows have them. */
function implausibleBits(values: number[], width: number, rows: number): number {
  const different = new Set(values).size;
  return different === 0 ? 0 : subsetBits(values.length, rows) + values.length * Math.log2(different) +
    different * (8 * width + IMPLAUSIBLE_BITS);
}

function isPlausible(float: number): boolean {
  return unusualBits(float) <= IMPLAUSIBLE_BITS;
}

/** Whether most values are one apart from the next higher, as those of a measurement are and scattered codes are not. */
function isDense(values: Float64Array): boolean {
  const sorted = values.slice().sort();
  let gaps = 0, smallest = 0;
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] > sorted[i - 1]) gaps++;
    if (sorted[i] === sorted[i - 1] + 1) smallest++;
  }
  return smallest >= gaps / 2;
}

/** The `width` most significant bytes of a span, as an integer. */
function highPart(span: Span, width: number): Span {
  return {
    ...span,
    kind: "integer",
    width,
    offset: span.little ? span.offset + span.width - width : span.offset,
  };
}

/** Gives the cost, in bits, of any span of these rows. It caches what overlapping spans share. */
export class NumberCosts {
  readonly #typical: Rows;
  readonly #predictions: Prediction[][] = [];
  readonly #variations = new Map<number, number>();
  readonly #varies: boolean[] = [];

  constructor(readonly rows: Rows) {
    this.#typical = spread(rows, TYPICAL_ROWS);
  }

  varies(offset: number): boolean {
    return this.#varies[offset] ??= varies(this.rows, offset);
  }

  integer(span: Span): number {
    const variation = this.#withNoise(span, NOISY_BYTE_BITS);
    return mean(this.#typical, (row) => integerBits(readSigned(row, span), span.width)) +
      (variation === 0 ? CONSTANT_BITS : VARYING_BITS + variation);
  }

  float(span: Span): number {
    const { width } = span;
    const read = (row: Uint8Array) => readFloat(row, span);
    const typical = this.#typical.map(read).filter(isPlausible);
    if (typical.length < this.#typical.length / 2) return Infinity;
    const values = new Float64Array(this.rows.length);
    const implausible: number[] = [];
    this.rows.forEach((row, i) => {
      const value = read(row);
      if (isPlausible(value)) values[i] = value;
      else implausible.push(readSigned(row, span));
    });
    const mantissa = mantissaBits(width);
    const ulps = new Int16Array(values.length).map((_, i) => exponentOf(values[i]) - mantissa);
    const asReals = predictedBits({ values, ulps, precision: 8 * width }, this.#predictionsAt(span));
    const variation = Math.min(
      asReals,
      this.#withNoise(span, 0),
      this.#asSignAndMagnitude(span),
      rampBits(values, width),
    );
    // Tiny floats come from noise around zero, so one that stays at a tiny level is doubly unlikely.
    const levelWeight = this.varies(highPart(span, 1).offset) ? 0 : 2;
    const inFull = mean(typical, (value) => floatBits(value, width) + levelWeight * unusualBits(value)) +
      variation +
      (this.#countsInLastBits(span) ? COUNTING_FLOAT_BITS : 0);
    return Math.min(inFull, this.#asScaled(span, values, typical)) +
      implausibleBits(implausible, width, values.length) +
      (variation === 0 ? CONSTANT_BITS : VARYING_BITS);
  }

  /** The cost of floats that change sign, as that sign, the rest of their three high bytes, and noise. */
  #asSignAndMagnitude(span: Span): number {
    const high = highPart(span, 3);
    const words = numbersOf(this.rows, (row) => readUnsigned(row, high));
    const signs = words.map((word) => word >> 23);
    if (signs.every((sign) => sign === signs[0])) return Infinity;
    const predictions = this.#predictionsAt(span);
    return predictedBits({ values: signs, precision: 1, modulus: 2 }, predictions) +
      predictedBits({ values: words.map((word) => word & 0x7fffff), precision: 23 }, predictions) +
      8 * (span.width - 3) * (words.length - 1);
  }

  #countsInLastBits(span: Span): boolean {
    const steps = stepsOf(readDistances(this.rows.slice(0, TYPICAL_ROWS), span));
    const usual = median(steps);
    return usual > 0 && usual < 256 && share(steps, (step) => step === usual) > 0.7;
  }

  /** The cost of floats as whole numbers with a scale, such as temperatures in tenths of a degree. */
  #asScaled(span: Span, values: Float64Array, typical: number[]): number {
    const round = span.width === 4 ? Math.fround : Number;
    const limit = 2 ** (mantissaBits(span.width) - 2);
    const scale = SCALES.find((scale) =>
      values.every((value) =>
        Math.abs(value * scale) < limit && round(Math.round(value * scale) / scale) === value
      )
    );
    if (scale === undefined) return Infinity;
    const series = { values: values.map((value) => Math.round(value * scale)), precision: 24 };
    return SCALE_BITS + mean(typical, (value) => integerBits(Math.round(value * scale), 2)) +
      this.#wholeNumberBits(series, span, commonDivisor(series.values));
  }

  /** The cost of whole numbers whose differences are all multiples of `divisor`. */
  #wholeNumberBits(series: Series, span: Span, divisor: number): number {
    if (divisor === 0) return 0;
    const predictions = this.#predictionsAt(span);
    const plain = predictedBits(series, predictions);
    if (divisor === 1) return plain;
    const { values, precision } = series;
    const divided = { values: values.map((value) => (value - values[0]) / divisor), precision };
    return Math.min(plain, 4 + 2 * Math.log2(divisor) + predictedBits(divided, predictions));
  }

  /**
   * The cost of an integer's variation, or of that of its high bytes with the others as noise, if that is less. So a
   * number never loses to its own top byte only because few values are easier to describe exactly than many.
   */
  #withNoise(span: Span, bitsPerByte: number): number {
    const steps = this.rows.length - 1;
    let least = this.#variation(span);
    for (let width = span.width - 1; width > 0 && least > (span.width - width) * 8 * steps; width--) {
      const high = highPart(span, width);
      const bits = this.#variation(high) + (span.width - width) * (8 * steps + bitsPerByte);
      if (bits < least && (span.kind === "float" || this.#mayBeAboveNoise(high))) least = bits;
    }
    return least;
  }

  /** Whether these can be the high bytes of a number whose low bytes are noise: they change often, and by small amounts. */
  #mayBeAboveNoise(high: Span): boolean {
    if (this.#variation(high) < this.rows.length) return false;
    const values = readDistances(this.rows, high);
    return isDense(values) || isDense(stepsOf(values));
  }

  /** The cost of an integer's values, given one of them. */
  #variation(span: Span): number {
    const { offset, width, little } = span;
    return this.#variations.getOrInsertComputed(32 * offset + 2 * width + Number(little && width > 1), () => {
      if (width > 1 && this.#cannotBeOneNumber(span)) return Infinity;
      const values = readDistances(this.rows, span);
      if (width > 6 && values.some((value) => Math.abs(value) > 2 ** 52)) return Infinity;
      const series = { values, precision: 8 * width, modulus: 256 ** width };
      return this.#wholeNumberBits(series, span, commonDivisor(values));
    });
  }

  /** Whether the top byte is noise, or a byte that never changes is below one that does. */
  #cannotBeOneNumber(span: Span): boolean {
    const changes = Array.from({ length: span.width }, (_, i) => this.varies(span.offset + i));
    if (!span.little) changes.reverse();
    return changes.some((higher, i) => higher && changes[i - 1] === false) ||
      this.#variation(highPart(span, 1)) >= 8 * (this.rows.length - 1);
  }

  #predictionsAt({ offset }: Span): Prediction[] {
    return this.#predictions[offset] ??= predictionsAt(this.rows, offset);
  }
}
