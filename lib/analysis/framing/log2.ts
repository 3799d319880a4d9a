/** A search takes the logarithms of small whole numbers many thousands of times. */

/** Filled as it is used. */
const LOG2 = new Float64Array(4096);

export function log2(number: number): number {
  return number < LOG2.length ? LOG2[number] ||= Math.log2(number) : Math.log2(number);
}
