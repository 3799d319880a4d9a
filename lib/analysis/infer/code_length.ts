/**
 * How many bits it takes to write down a series of numbers, once one of them is known. The series is written as its
 * values, its steps, or the steps of its steps, whichever is shortest. No code is built; only its length is worked out.
 */

import { mean, rangeOf, stepsOf, wrapAround } from "./statistics.ts";

/** The longest series. */
export const MAX_ROWS = 1024;

/** Numbers that a field holds, one for each message. */
export interface Series {
  values: Float64Array;
  /** The bits of a value as it is, which is the most that one costs. */
  precision: number;
  /** For integers that wrap around: the value at which they do. */
  modulus?: number;
  /** For floats: the exponent of each value's last bit. */
  ulps?: Int16Array;
}

type Numbers = Required<Pick<Series, "values" | "ulps">>;

/** The cost of saying that the values, their steps, or the steps of those are written. */
const ORDER_BITS = [1.5, 1, 3];

/** The cost of saying that a number which comes again is written as a reference to its first use. */
const REPEATS_BITS = 2;

/** The cost of saying how large the numbers are. */
const SCALE_BITS = 4;

/** The cost of saying that numbers are written in sorted order. */
const CLUSTER_BITS = 3;

/** How readily a new number appears among repeated ones. The one that fits best is used. */
const NOVELTY_RATES = [1, 4, 16, 64, 256];

const LOG2_FACTORIAL = new Float64Array(2 * MAX_ROWS);
for (let i = 2; i < LOG2_FACTORIAL.length; i++) LOG2_FACTORIAL[i] = LOG2_FACTORIAL[i - 1] + Math.log2(i);

function log2Choose(all: number, some: number): number {
  return LOG2_FACTORIAL[all] - LOG2_FACTORIAL[some] - LOG2_FACTORIAL[all - some];
}

/** The cost of saying which `some` of `all` things have a property. None and all are cheap. */
export function subsetBits(some: number, all: number): number {
  return some === 0 || some === all ? Math.min(all, 1) : 1.5 + Math.log2(all) + log2Choose(all, some);
}

/** The cost of saying which things are equal, given the size of each class of equal ones (Ewens's formula). */
export function partitionBits(sizes: ArrayLike<number>, classes: number, all: number): number {
  let least = Infinity;
  for (const rate of NOVELTY_RATES) {
    least = Math.min(
      least,
      LOG2_FACTORIAL[rate + all - 1] - LOG2_FACTORIAL[rate - 1] - classes * Math.log2(rate),
    );
  }
  for (let i = 0; i < classes; i++) least -= LOG2_FACTORIAL[sizes[i] - 1];
  return least;
}

// Scratch space, since a search weighs tens of thousands of series.
const float = new Float64Array(1);
const floatWords = new Uint32Array(float.buffer);
const EXPONENT_BIAS = 1023;
const exponentCounts = new Uint16Array(2048);
const slots = new Uint16Array(4 * MAX_ROWS);
const repeats = new Uint16Array(MAX_ROWS);
const distinct: Numbers = { values: new Float64Array(MAX_ROWS), ulps: new Int16Array(MAX_ROWS) };
const steps = new Float64Array(MAX_ROWS);
const NO_ULPS = new Int16Array(MAX_ROWS);

/** The position of a number's highest bit. */
export function exponentOf(number: number): number {
  float[0] = number;
  return (floatWords[1] >>> 20 & 0x7ff) - EXPONENT_BIAS;
}

/**
 * The cost of the first `count` numbers as distances from `centre`. A distance is its sign and its exponent, which cost
 * less the more often they occur, and then its lower bits as they are. With `isKnown`, one distance of zero is free.
 */
function distanceBits(
  { values, ulps }: Numbers,
  count: number,
  centre: number,
  precision: number,
  isKnown: boolean,
): number {
  let zeros = 0, above = 0, bits = 0, min = exponentCounts.length, max = 0;
  for (let i = 0; i < count; i++) {
    const distance = values[i] - centre;
    if (distance === 0) {
      zeros++;
      continue;
    }
    if (distance > 0) above++;
    const exponent = exponentOf(distance);
    bits += Math.max(Math.min(exponent - ulps[i], precision), 0);
    const index = exponent + EXPONENT_BIAS;
    exponentCounts[index]++;
    if (index < min) min = index;
    if (index > max) max = index;
  }
  const others = count - zeros;
  bits += isKnown ? subsetBits(zeros - 1, count - 1) : subsetBits(zeros, count);
  if (others === 0) return bits;
  let used = 0;
  for (let index = min; index <= max; index++) {
    if (exponentCounts[index] > 0) used++;
    bits -= LOG2_FACTORIAL[exponentCounts[index]];
    exponentCounts[index] = 0;
  }
  const span = max - min + 1;
  const exponents = SCALE_BITS + Math.log2(span) + subsetBits(used, span) + log2Choose(others - 1, used - 1);
  return bits + exponents + LOG2_FACTORIAL[others] + Math.min(subsetBits(above, others), others + 1);
}

/** Fills `distinct` and `repeats`, and says how many different numbers there are. */
function collectDistinct({ values, ulps }: Numbers, count: number): number {
  const shift = Math.clz32(count) - 1;
  const mask = -1 >>> shift;
  slots.fill(0, 0, mask + 1);
  let found = 0;
  for (let i = 0; i < count; i++) {
    const value = float[0] = values[i] + 0;
    let slot = Math.imul(floatWords[0] ^ floatWords[1] ^ floatWords[1] >>> 15, 0x9e3779b1) >>> shift;
    while (slots[slot] !== 0 && distinct.values[slots[slot] - 1] !== value) slot = slot + 1 & mask;
    if (slots[slot] === 0) {
      distinct.values[found] = value;
      distinct.ulps[found] = ulps[i];
      repeats[found] = 0;
      slots[slot] = ++found;
    }
    repeats[slots[slot] - 1]++;
  }
  return found;
}

/** The median of a few of the first `count` numbers. */
function roughMedian(values: Float64Array, count: number): number {
  const few = new Float64Array(Math.min(count, 15));
  for (let i = 0; i < few.length; i++) few[i] = values[Math.floor(i * count / few.length)];
  return few.sort()[few.length >> 1];
}

/** The cost of numbers in no order. Each centre comes with the cost of stating it, or with none if it is the known number. */
function unorderedBits(
  numbers: Numbers,
  count: number,
  precision: number,
  centres: [centre: number, bits?: number][],
): number {
  const found = collectDistinct(numbers, count);
  const references = found < count ? REPEATS_BITS + partitionBits(repeats, found, count) : Infinity;
  let least = Infinity;
  for (const [centre, stated] of centres) {
    const isKnown = stated === undefined;
    least = Math.min(least, (stated ?? 0) + distanceBits(numbers, count, centre, precision, isKnown));
    if (references >= least) continue;
    least = Math.min(
      least,
      (stated ?? 0) + references + distanceBits(distinct, found, centre, precision, isKnown),
    );
  }
  return least;
}

/** The cost of whole numbers as the gaps between them when sorted, and then their order. It is low if they lie in clusters. */
function clusterBits(values: Float64Array, precision: number): number {
  const found = collectDistinct({ values, ulps: NO_ULPS }, values.length);
  const gaps = stepsOf(distinct.values.subarray(0, found).sort());
  const references = found < values.length ? partitionBits(repeats, found, values.length) : 0;
  return CLUSTER_BITS + references + LOG2_FACTORIAL[found] +
    distanceBits({ values: gaps, ulps: NO_ULPS }, gaps.length, 0, precision, false);
}

/** The cost of a series, given one of its values. */
export function seriesBits({ values, precision, modulus, ulps }: Series): number {
  const count = values.length;
  const { min, max } = rangeOf(values);
  if (min === max) return 0;
  const numbers = { values, ulps: ulps ?? NO_ULPS };
  const asValues = unorderedBits(numbers, count, precision, [[roughMedian(values, count)], [
    ulps ? 0 : min,
    ulps && 0,
  ]]);
  const rangeBits = Math.log2(max - min + (ulps ? 0 : 1));
  const inRange = ulps ? mean(ulps, (ulp) => Math.min(Math.max(rangeBits - ulp, 0), precision)) : rangeBits;
  const asRange = (count - 1) * inRange + SCALE_BITS + Math.log2(count);
  let least = ORDER_BITS[0] + Math.min(asValues, asRange, ulps ? Infinity : clusterBits(values, precision));

  steps.set(values);
  let firstStepBits = 0;
  for (let order = 1; order < ORDER_BITS.length && order < count - 1; order++) {
    const left = count - order;
    for (let i = 0; i < left; i++) {
      steps[i] = modulus ? wrapAround(steps[i + 1] - steps[i], modulus) : steps[i + 1] - steps[i];
    }
    const stepUlps = ulps?.subarray(order) ?? NO_ULPS;
    const stated = (step: number) =>
      1 + 1.3 * Math.max(Math.min(exponentOf(step) - stepUlps[0], precision), 0);
    const usual = order === 1 && !ulps ? roughMedian(steps, left) : 0;
    const centres: [number, number][] = usual === 0 ? [[0, 0]] : [[0, 0], [usual, stated(usual)]];
    const bits = unorderedBits({ values: steps, ulps: stepUlps }, left, precision, centres);
    least = Math.min(least, ORDER_BITS[order] + firstStepBits + bits);
    firstStepBits = 3 + stated(steps[0]);
  }
  return least;
}
