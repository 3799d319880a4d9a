/** Canonical prefix codes, and how a stream states them (RFC 7932, section 3). */

import { type Bits, Damage, type Paused } from "./bits.ts";

/** Codes up to this length are found in one step. */
const QUICK = 8;
const LONGEST = 15;

function reversed(code: number, length: number): number {
  let result = 0;
  for (let bit = 0; bit < length; bit++) result = result << 1 | code >> bit & 1;
  return result;
}

/** A complete code. Plain arrays, since a small message has several codes and typed ones are dear to make. */
export class PrefixCode {
  /** For each length, its symbols in order. */
  readonly #byLength: number[][] = [];
  /** The entry for each run of the next bits; -1 where the code is longer. */
  readonly #quick: number[];

  /** Each entry is a symbol times 16 plus the length of its code. A lone symbol has the length 0. */
  constructor(entries: number[]) {
    for (const entry of entries.toSorted((a, b) => a - b)) (this.#byLength[entry & 15] ??= []).push(entry);
    const quick = this.#quick = Array<number>(1 << Math.min(this.#byLength.length - 1, QUICK)).fill(-1);
    for (let length = 0, code = 0; length <= QUICK; length++, code <<= 1) {
      for (const entry of this.#byLength[length] ?? []) {
        for (let run = reversed(code++, length); run < quick.length; run += 1 << length) quick[run] = entry;
      }
    }
  }

  /** The entry whose code these bits begin with. */
  lookUp(bits: number): number {
    const entry = this.#quick[bits & this.#quick.length - 1];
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

function* readSimple(bits: Bits, alphabet: number): Paused<PrefixCode> {
  const count = (yield* bits.read(2)) + 1;
  const symbols: number[] = [];
  while (symbols.length < count) {
    const symbol = yield* bits.read(32 - Math.clz32(alphabet - 1));
    if (symbol >= alphabet) throw new Damage("a prefix code has a symbol beyond its alphabet");
    if (symbols.includes(symbol)) throw new Damage("a prefix code has a symbol twice");
    symbols.push(symbol);
  }
  const lengths = SIMPLE_LENGTHS[count - 1 + (count === 4 ? yield* bits.read(1) : 0)];
  return new PrefixCode(symbols.map((symbol, index) => symbol << 4 | lengths[index]));
}

/** A complex code's lengths have a code of their own, whose lengths come in this order and in a fixed code. */
const LENGTH_ORDER = [1, 2, 3, 4, 0, 5, 17, 6, 16, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const FIXED_LENGTHS = [2, 4, 3, 2, 2, 4];
const [REPEAT_LAST, REPEAT_ZERO] = [16, 17];

let fixedCode: PrefixCode | undefined;

function* readLengthCode(bits: Bits, skipped: number): Paused<PrefixCode> {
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
  if (space !== 0) throw new Damage("the code for a prefix code's lengths does not add up");
  return new PrefixCode(entries);
}

function* readComplex(bits: Bits, alphabet: number, lengthCode: PrefixCode): Paused<PrefixCode> {
  const entries: number[] = [];
  let [symbol, space, lastLength] = [0, 1 << LONGEST, 8];
  // Repeats of one kind in a row multiply. `run` is how many symbols they have stood for so far.
  let [before, run] = [0, 0];
  while (symbol < alphabet && space > 0) {
    const given = yield* bits.readSymbol(lengthCode);
    let times = 1;
    if (given >= REPEAT_LAST) {
      const width = given === REPEAT_LAST ? 2 : 3;
      const earlier = given === before ? run : 0;
      run = (earlier && earlier - 2 << width) + 3 + (yield* bits.read(width));
      times = run - earlier;
    } else if (given > 0) lastLength = given;
    before = given;
    if (symbol + times > alphabet) throw new Damage("a prefix code has more lengths than symbols");
    if (given === 0 || given === REPEAT_ZERO) symbol += times;
    else {
      space -= times << LONGEST - lastLength;
      while (times-- > 0) entries.push(symbol++ << 4 | lastLength);
    }
  }
  if (space !== 0) throw new Damage("the lengths of a prefix code do not add up");
  return new PrefixCode(entries);
}

/** Reads a code for the symbols below `alphabet`. */
export function* readCode(bits: Bits, alphabet: number): Paused<PrefixCode> {
  const kind = yield* bits.read(2);
  if (kind === 1) return yield* readSimple(bits, alphabet);
  return yield* readComplex(bits, alphabet, yield* readLengthCode(bits, kind));
}
