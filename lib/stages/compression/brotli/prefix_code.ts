/** Canonical prefix codes, and how a stream encodes them (RFC 7932, section 3). */

import { type BitReader, BrotliError, type Resumable, type SymbolTable } from "./bit_reader.ts";

/** Codes up to this length are decoded with one table lookup. */
const TABLE_BITS = 8;
const MAX_CODE_BITS = 15;

function reverseBits(code: number, length: number): number {
  let result = 0;
  for (let bit = 0; bit < length; bit++) result = result << 1 | code >> bit & 1;
  return result;
}

/** A complete code. It uses plain arrays: a small message has several codes, and typed arrays are slow to allocate. */
export class PrefixCode implements SymbolTable {
  /** For each length, its symbols in order. */
  readonly #byLength: number[][] = [];
  /** The entry for each value of the next bits; -1 where the code is longer. */
  readonly #table: number[];

  /** Each entry is a symbol times 16 plus the length of its code. In a code with one symbol, that length is 0. */
  constructor(entries: number[]) {
    for (const entry of entries.toSorted((a, b) => a - b)) (this.#byLength[entry & 15] ??= []).push(entry);
    const table = this.#table = Array<number>(1 << Math.min(this.#byLength.length - 1, TABLE_BITS)).fill(-1);
    for (let length = 0, code = 0; length <= TABLE_BITS; length++, code <<= 1) {
      for (const entry of this.#byLength[length] ?? []) {
        for (let at = reverseBits(code++, length); at < table.length; at += 1 << length) table[at] = entry;
      }
    }
  }

  /** The entry whose code these bits begin with. */
  lookUp(bits: number): number {
    const entry = this.#table[bits & this.#table.length - 1];
    return entry >= 0 ? entry : this.#lookUpLong(bits);
  }

  #lookUpLong(bits: number): number {
    for (let length = 1, rank = bits & 1;; rank = rank << 1 | bits >> length++ & 1) {
      const entries = this.#byLength[length];
      if (entries === undefined) continue;
      if (rank < entries.length) return entries[rank];
      rank -= entries.length;
    }
  }
}

const SIMPLE_LENGTHS = [[0], [1, 1], [1, 2, 2], [2, 2, 2, 2], [1, 2, 3, 3]];

function* readSimple(bits: BitReader, alphabet: number): Resumable<PrefixCode> {
  const count = (yield* bits.read(2)) + 1;
  const symbols: number[] = [];
  while (symbols.length < count) {
    const symbol = yield* bits.read(32 - Math.clz32(alphabet - 1));
    if (symbol >= alphabet) throw new BrotliError("a prefix code has a symbol beyond its alphabet");
    if (symbols.includes(symbol)) throw new BrotliError("a prefix code has a symbol twice");
    symbols.push(symbol);
  }
  const lengths = SIMPLE_LENGTHS[count - 1 + (count === 4 ? yield* bits.read(1) : 0)];
  return new PrefixCode(symbols.map((symbol, index) => symbol << 4 | lengths[index]));
}

/** A complex code's lengths have a code of their own, whose lengths come in this order and in a fixed code. */
const LENGTH_ORDER = [1, 2, 3, 4, 0, 5, 17, 6, 16, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const FIXED_LENGTHS = [2, 4, 3, 2, 2, 4];
const REPEAT_LAST = 16;
const REPEAT_ZERO = 17;

let fixedCode: PrefixCode | undefined;

function* readLengthCode(bits: BitReader, skipped: number): Resumable<PrefixCode> {
  fixedCode ??= new PrefixCode(FIXED_LENGTHS.map((length, symbol) => symbol << 4 | length));
  const entries: number[] = [];
  let space = 32;
  for (let index = skipped; index < LENGTH_ORDER.length && space > 0; index++) {
    const length = yield* bits.readSymbol(fixedCode);
    if (length === 0) continue;
    entries.push(LENGTH_ORDER[index] << 4 | length);
    space -= 32 >> length;
  }
  if (entries.length === 1) return new PrefixCode([entries[0] & ~15]);
  if (space !== 0) throw new BrotliError("the code for a prefix code's lengths does not add up");
  return new PrefixCode(entries);
}

function* readComplex(bits: BitReader, alphabet: number, lengthCode: PrefixCode): Resumable<PrefixCode> {
  const entries: number[] = [];
  let symbol = 0;
  let space = 1 << MAX_CODE_BITS;
  let lastLength = 8;
  // Consecutive repeat codes of the same kind multiply. `run` is how many symbols they have covered so far.
  let run = 0;
  let previous = 0;
  while (symbol < alphabet && space > 0) {
    const lengthSymbol = yield* bits.readSymbol(lengthCode);
    let times = 1;
    if (lengthSymbol >= REPEAT_LAST) {
      const width = lengthSymbol === REPEAT_LAST ? 2 : 3;
      const earlier = lengthSymbol === previous ? run : 0;
      run = (earlier && earlier - 2 << width) + 3 + (yield* bits.read(width));
      times = run - earlier;
    } else if (lengthSymbol > 0) lastLength = lengthSymbol;
    previous = lengthSymbol;
    if (symbol + times > alphabet) throw new BrotliError("a prefix code has more lengths than symbols");
    if (lengthSymbol === 0 || lengthSymbol === REPEAT_ZERO) symbol += times;
    else {
      space -= times << MAX_CODE_BITS - lastLength;
      while (times-- > 0) entries.push(symbol++ << 4 | lastLength);
    }
  }
  if (space !== 0) throw new BrotliError("the lengths of a prefix code do not add up");
  return new PrefixCode(entries);
}

/** Reads a code for the symbols below `alphabet`. */
export function* readCode(bits: BitReader, alphabet: number): Resumable<PrefixCode> {
  const kind = yield* bits.read(2);
  if (kind === 1) return yield* readSimple(bits, alphabet);
  return yield* readComplex(bits, alphabet, yield* readLengthCode(bits, kind));
}
