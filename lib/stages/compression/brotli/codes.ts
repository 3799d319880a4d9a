/** What a compressed meta-block states before its commands (RFC 7932, sections 6, 7.3 and 9.2). */

import { type Bits, Damage, type Paused } from "./bits.ts";
import { type PrefixCode, readCode } from "./prefix_code.ts";
import { BLOCK_SIZES, contextTable } from "./tables.ts";

/** A number from 1 to 256. */
function* readCount(bits: Bits): Paused<number> {
  if ((yield* bits.read(1)) === 0) return 1;
  const width = yield* bits.read(3);
  return (1 << width) + (yield* bits.read(width)) + 1;
}

/** Literals, commands and distances each come in blocks, whose type chooses their codes. */
export class Blocks {
  types = 1;
  type = 0;
  /** How many more the block has. If it is the only one, this never comes to zero. */
  left = -1;
  #previous = 1;
  #typeCode!: PrefixCode;
  #sizeCode!: PrefixCode;

  static *read(bits: Bits): Paused<Blocks> {
    const blocks = new Blocks();
    if ((blocks.types = yield* readCount(bits)) === 1) return blocks;
    blocks.#typeCode = yield* readCode(bits, blocks.types + 2);
    blocks.#sizeCode = yield* readCode(bits, BLOCK_SIZES.widths.length);
    yield* blocks.#readSize(bits);
    return blocks;
  }

  /** Begins the next block. */
  *next(bits: Bits): Paused {
    const symbol = yield* bits.readSymbol(this.#typeCode);
    const type = symbol === 0 ? this.#previous : symbol === 1 ? (this.type + 1) % this.types : symbol - 2;
    this.#previous = this.type;
    this.type = type;
    yield* this.#readSize(bits);
  }

  *#readSize(bits: Bits): Paused {
    const range = yield* bits.readSymbol(this.#sizeCode);
    this.left = BLOCK_SIZES.firsts[range] + (yield* bits.read(BLOCK_SIZES.widths[range]));
  }
}

function undoMoveToFront(ranks: number[], count: number): number[] {
  const order = Array.from({ length: count }, (_, value) => value);
  return ranks.map((rank) => {
    if (rank > 0) order.unshift(...order.splice(rank, 1));
    return order[0];
  });
}

/** How many codes there are, and which of them each context has. */
function* readContextMap(bits: Bits, contexts: number): Paused<{ count: number; map: number[] }> {
  const count = yield* readCount(bits);
  const map = Array<number>(contexts).fill(0);
  if (count === 1) return { count, map };
  const runSymbols = (yield* bits.read(1)) && (yield* bits.read(4)) + 1;
  const code = yield* readCode(bits, count + runSymbols);
  for (let at = 0; at < contexts;) {
    const symbol = yield* bits.readSymbol(code);
    if (symbol > runSymbols) map[at++] = symbol - runSymbols;
    else at += (1 << symbol) + (yield* bits.read(symbol));
    if (at > contexts) throw new Damage("a run of zeros goes beyond its context map");
  }
  return { count, map: (yield* bits.read(1)) ? undoMoveToFront(map, count) : map };
}

function* readCodeList(bits: Bits, count: number, alphabet: number): Paused<PrefixCode[]> {
  const codes: PrefixCode[] = [];
  while (codes.length < count) codes.push(yield* readCode(bits, alphabet));
  return codes;
}

export interface Codes {
  literalBlocks: Blocks;
  commandBlocks: Blocks;
  distanceBlocks: Blocks;
  /** The low bits of a distance that its symbol holds, and how many distances have a symbol to themselves. */
  postfix: number;
  direct: number;
  /** For each type of literal block. */
  contextTables: Uint8Array[];
  /** For each type of block: 64 for literals, 1 for commands, and 4 for distances, by context. */
  literals: PrefixCode[];
  commands: PrefixCode[];
  distances: PrefixCode[];
}

/** A stream with a large window has more distance symbols. */
export function* readCodes(bits: Bits, isLarge: boolean): Paused<Codes> {
  const literalBlocks = yield* Blocks.read(bits);
  const commandBlocks = yield* Blocks.read(bits);
  const distanceBlocks = yield* Blocks.read(bits);
  const postfix = yield* bits.read(2);
  const direct = (yield* bits.read(4)) << postfix;
  const contextTables: Uint8Array[] = [];
  while (contextTables.length < literalBlocks.types) contextTables.push(contextTable(yield* bits.read(2)));
  const forLiterals = yield* readContextMap(bits, 64 * literalBlocks.types);
  const forDistances = yield* readContextMap(bits, 4 * distanceBlocks.types);

  const literalCodes = yield* readCodeList(bits, forLiterals.count, 256);
  const commands = yield* readCodeList(bits, commandBlocks.types, 704);
  const distanceSymbols = 16 + direct + ((isLarge ? 124 : 48) << postfix);
  const distanceCodes = yield* readCodeList(bits, forDistances.count, distanceSymbols);
  const literals = forLiterals.map.map((index) => literalCodes[index]);
  const distances = forDistances.map.map((index) => distanceCodes[index]);
  return {
    literalBlocks,
    commandBlocks,
    distanceBlocks,
    postfix,
    direct,
    contextTables,
    literals,
    commands,
    distances,
  };
}
