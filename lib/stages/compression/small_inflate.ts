/**
 * Inflates a little deflate data that is whole and sound. Loading the runtime's zlib takes longer than all the rest of a
 * short run, so this slow decoder serves until there is more to do. It reports no errors: zlib is then asked.
 */

import { viewOf } from "../../core/bytes.ts";
import type { StepResult } from "../../runtime/zlib.ts";
import { adler32 } from "../framing/checksum/fletcher.ts";
import { DeflateBits, END_OF_BLOCK, LAST_LENGTH_SYMBOL } from "./deflate_bits.ts";

/** The order in which a block gives the lengths of the code that describes its other codes. */
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const MAX_CODE_BITS = 15;
const DISTANCE_SYMBOLS = 30;

type ReadSymbol = () => number;

/** The reader of the canonical Huffman code with these lengths; undefined unless the code is complete. */
function huffmanCode(bits: DeflateBits, lengths: readonly number[]): ReadSymbol | undefined {
  const byLength = Array.from({ length: MAX_CODE_BITS + 1 }, (): number[] => []);
  lengths.forEach((length, symbol) => byLength[length].push(symbol));
  if (lengths.reduce((share, length) => share + (length && 2 ** -length), 0) !== 1) return undefined;
  return () => {
    for (let length = 1, rank = 0;; rank -= byLength[length++].length) {
      if ((rank = bits.code(1, rank)) < byLength[length].length) return byLength[length][rank];
    }
  };
}

/** The codes that a block brings with it: for bytes and lengths, and for distances. */
function readCodes(bits: DeflateBits): (ReadSymbol | undefined)[] {
  const [symbols, distances, given] = [bits.number(5) + 257, bits.number(5) + 1, bits.number(4) + 4];
  const firstLengths = LENGTH_ORDER.map(() => 0);
  for (const symbol of LENGTH_ORDER.slice(0, given)) firstLengths[symbol] = bits.number(3);
  const readLength = huffmanCode(bits, firstLengths);
  if (!readLength || symbols > LAST_LENGTH_SYMBOL + 1 || distances > DISTANCE_SYMBOLS) return [];
  const lengths: number[] = [];
  while (lengths.length < symbols + distances) {
    const symbol = readLength();
    const length = symbol < 16 ? symbol : symbol === 16 ? lengths.at(-1) : 0;
    if (length === undefined) return [];
    const times = symbol < 16 ? 1 : symbol < 18 ? 3 + bits.number(symbol - 14) : 11 + bits.number(7);
    lengths.push(...Array(times).fill(length));
  }
  if (lengths.length > symbols + distances) return [];
  return [huffmanCode(bits, lengths.slice(0, symbols)), huffmanCode(bits, lengths.slice(symbols))];
}

function readStoredBlock(bits: DeflateBits, output: number[], maxBytes: number): boolean {
  bits.at += -bits.at & 7;
  const size = bits.number(16);
  if (bits.number(16) !== (size ^ 0xffff) || output.length + size > maxBytes) return false;
  for (let i = 0; i < size; i++) output.push(bits.number(8));
  return true;
}

function readBlock(bits: DeflateBits, output: number[], maxBytes: number): boolean {
  const type = bits.number(2);
  if (type === 0 || type === 3) return type === 0 && readStoredBlock(bits, output, maxBytes);
  const [readSymbol, readDistance] = type === 1
    ? [() => bits.fixedSymbol(), () => bits.code(5)]
    : readCodes(bits);
  if (!readSymbol || !readDistance) return false;
  for (let symbol; (symbol = readSymbol()) !== END_OF_BLOCK;) {
    if (symbol > LAST_LENGTH_SYMBOL || bits.ended || output.length > maxBytes) return false;
    if (symbol < END_OF_BLOCK) {
      output.push(symbol);
      continue;
    }
    const length = bits.length(symbol);
    const distanceSymbol = readDistance();
    const distance = bits.distance(distanceSymbol);
    if (distanceSymbol >= DISTANCE_SYMBOLS || distance > output.length) return false;
    for (let i = 0; i < length; i++) output.push(output[output.length - distance]);
  }
  return true;
}

/** What the raw deflate data at the start of `input` gives; undefined if it is damaged, cut off or over `maxBytes`. */
export function inflateSmall(input: Uint8Array, maxBytes: number): StepResult | undefined {
  const bits = new DeflateBits(input.subarray(0, maxBytes));
  const output: number[] = [];
  for (let isLast = false; !isLast;) {
    isLast = bits.number(1) === 1;
    if (!readBlock(bits, output, maxBytes) || bits.ended || output.length > maxBytes) return undefined;
  }
  return { consumed: Math.ceil(bits.at / 8), output: new Uint8Array(output) };
}

/** The same for data between zlib's header and its checksum (RFC 1950). */
export function inflateSmallZlib(input: Uint8Array, maxBytes: number): StepResult | undefined {
  const header = input[0] << 8 | input[1];
  // The method is 8, the window is at most 32 KiB, and no dictionary is needed.
  const body = (header & 0x8f20) === 0x0800 && header % 31 === 0 && inflateSmall(input.subarray(2), maxBytes);
  if (!body || input.length < body.consumed + 6) return undefined;
  const { consumed, output } = body;
  return viewOf(input).getUint32(2 + consumed) === adler32(output)
    ? { consumed: consumed + 6, output }
    : undefined;
}
