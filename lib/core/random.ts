/** A seeded source of numbers in [0, 1): a counter, stepped by the golden ratio and then hashed. */
export function seededRandom(seed: number): () => number {
  let counter = scramble(seed);
  return () => scramble(counter = (counter + 0x9e3779b9) | 0) / 2 ** 32;
}

function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}
