/** Small calculations on lists of numbers. */

/** Like `Float64Array.from`, which is many times slower. */
export function numbersOf<T>(items: readonly T[], measure: (item: T) => number): Float64Array {
  const numbers = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) numbers[i] = measure(items[i]);
  return numbers;
}

export function mean<T>(items: ArrayLike<T>, measure: (item: T) => number): number {
  let sum = 0;
  for (let i = 0; i < items.length; i++) sum += measure(items[i]);
  return sum / items.length;
}

/** The share of the items that pass a test. */
export function share<T>(items: ArrayLike<T>, test: (item: T) => boolean): number {
  return mean(items, (item) => Number(test(item)));
}

export function median(values: Float64Array): number {
  return values.toSorted()[values.length >> 1];
}

export function rangeOf(values: Float64Array): { min: number; max: number } {
  let min = Infinity, max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  return { min, max };
}

/** `number` moved by a multiple of `modulus` to be nearest to zero. */
export function wrapAround(number: number, modulus: number): number {
  return number - modulus * Math.round(number / modulus);
}

/** The difference between each value and the one before it. */
export function stepsOf(values: Float64Array): Float64Array {
  const steps = values.slice(1);
  for (let i = 0; i < steps.length; i++) steps[i] -= values[i];
  return steps;
}

/** The greatest common divisor of the differences between whole numbers; 0 if they are all the same. */
export function commonDivisor(values: ArrayLike<number>): number {
  let divisor = 0;
  for (let i = 1; i < values.length && divisor !== 1; i++) {
    for (let rest = Math.abs(values[i] - values[0]); rest !== 0;) [divisor, rest] = [rest, divisor % rest];
  }
  return divisor;
}
