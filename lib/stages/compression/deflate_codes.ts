/** Reads the Huffman codes that a deflate block brings with it (RFC 1951, 3.2.7). */

import { type DeflateBits, LAST_LENGTH_SYMBOL } from "./deflate_bits.ts";

/** The order in which a block gives the lengths of the code that describes its other codes. */
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const MAX_CODE_BITS = 15;
export const DISTANCE_SYMBOLS = 30;

type ReadSymbol = () => number;

/** The reader of the canonical Huffman code with these lengths; undefined unless the code is complete. */
export function huffmanCode(bits: DeflateBits, lengths: readonly number[]): ReadSymbol | undefined {
  const byLength = Array.from({ length: MAX_CODE_BITS + 1 }, (): number[] => []);
  lengths.forEach((length, symbol) => byLength[length].push(symbol));
  if (lengths.reduce((share, length) => share + (length && 2 ** -length), 0) !== 1) return undefined;
  return () => {
    for (let length = 1, rank = 0;; rank -= byLength[length++].length) {
      if ((rank = bits.code(1, rank)) < byLength[length].length) return byLength[length][rank];
    }
  };
}

/** The lengths of a block's two codes: for bytes and lengths, and for distances. Undefined if they are invalid. */
export function readCodeLengths(bits: DeflateBits): number[][] | undefined {
  const [symbols, distances, given] = [bits.number(5) + 257, bits.number(5) + 1, bits.number(4) + 4];
  const firstLengths = LENGTH_ORDER.map(() => 0);
  for (const symbol of LENGTH_ORDER.slice(0, given)) firstLengths[symbol] = bits.number(3);
  const readLength = huffmanCode(bits, firstLengths);
  if (!readLength || symbols > LAST_LENGTH_SYMBOL + 1 || distances > DISTANCE_SYMBOLS) return undefined;
  const lengths: number[] = [];
  while (lengths.length < symbols + distances) {
    const symbol = readLength();
    const length = symbol < 16 ? symbol : symbol === 16 ? lengths.at(-1) : 0;
    if (length === undefined) return undefined;
    const times = symbol < 16 ? 1 : symbol < 18 ? 3 + bits.number(symbol - 14) : 11 + bits.number(7);
    lengths.push(...Array(times).fill(length));
  }
  if (lengths.length > symbols + distances) return undefined;
  return [lengths.slice(0, symbols), lengths.slice(symbols)];
}
