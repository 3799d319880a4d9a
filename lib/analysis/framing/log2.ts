/** A search takes the logarithms of small whole numbers many thousands of times. */

/** Filled as it is used. */
const LOG2 = new Float64Array(4096);

export function log2(number: number): number {
  return number < LOG2.length ? LOG2[number] ||= Math.log2(number) : Math.log2(number);
}

const LOG2_FACTORIALS = [0];

export function log2Factorial(number: number): number {
  for (let next = LOG2_FACTORIALS.length; next <= number; next++) {
    LOG2_FACTORIALS.push(LOG2_FACTORIALS[next - 1] + Math.log2(next));
  }
  return LOG2_FACTORIALS[number];
}
