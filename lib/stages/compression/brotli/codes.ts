/** The header of a compressed meta-block, which defines its prefix codes (RFC 7932, sections 6, 7.3 and 9.2). */

import { type BitReader, BrotliError, type Resumable } from "./bit_reader.ts";
import { type PrefixCode, readCode } from "./prefix_code.ts";
import { BLOCK_SIZES, contextTable } from "./tables.ts";

/** The memory of a symbol in a prefix code, or of a context in its map, roughly. */
const ENTRY_BYTES = 16;

/** Reads a number from 1 to 256. */
function* readCount(bits: BitReader): Resumable<number> {
  if ((yield* bits.read(1)) === 0) return 1;
  const width = yield* bits.read(3);
  return (1 << width) + (yield* bits.read(width)) + 1;
}

/** Literals, commands and distances each come in blocks, whose type selects their prefix codes. */
export class BlockSwitcher {
  types = 1;
  type = 0;
  /** How many symbols remain in the block. With a single block type this is negative, so it never reaches zero. */
  left = -1;
  #previous = 1;
  #typeCode!: PrefixCode;
  #sizeCode!: PrefixCode;

  static *read(bits: BitReader): Resumable<BlockSwitcher> {
    const blocks = new BlockSwitcher();
    if ((blocks.types = yield* readCount(bits)) === 1) return blocks;
    blocks.#typeCode = yield* readCode(bits, blocks.types + 2);
    blocks.#sizeCode = yield* readCode(bits, BLOCK_SIZES.widths.length);
    yield* blocks.#readSize(bits);
    return blocks;
  }

  /** Begins the next block. */
  *next(bits: BitReader): Resumable {
    const symbol = yield* bits.readSymbol(this.#typeCode);
    const type = symbol === 0 ? this.#previous : symbol === 1 ? (this.type + 1) % this.types : symbol - 2;
    this.#previous = this.type;
    this.type = type;
    yield* this.#readSize(bits);
  }

  *#readSize(bits: BitReader): Resumable {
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

/** Reads the number of prefix codes, and the index of the code for each context. */
function* readContextMap(bits: BitReader, contexts: number): Resumable<{ count: number; map: number[] }> {
  const count = yield* readCount(bits);
  bits.codeBytes += contexts * ENTRY_BYTES;
  const map = Array<number>(contexts).fill(0);
  if (count === 1) return { count, map };
  const runSymbols = (yield* bits.read(1)) && (yield* bits.read(4)) + 1;
  const code = yield* readCode(bits, count + runSymbols);
  for (let at = 0; at < contexts;) {
    const symbol = yield* bits.readSymbol(code);
    if (symbol > runSymbols) map[at++] = symbol - runSymbols;
    else at += (1 << symbol) + (yield* bits.read(symbol));
    if (at > contexts) throw new BrotliError("a run of zeros goes beyond its context map");
  }
  return { count, map: (yield* bits.read(1)) ? undoMoveToFront(map, count) : map };
}

function* readCodeList(bits: BitReader, count: number, alphabet: number): Resumable<PrefixCode[]> {
  bits.codeBytes += count * alphabet * ENTRY_BYTES;
  const codes: PrefixCode[] = [];
  while (codes.length < count) codes.push(yield* readCode(bits, alphabet));
  return codes;
}

export interface MetaBlockCodes {
  literalBlocks: BlockSwitcher;
  commandBlocks: BlockSwitcher;
  distanceBlocks: BlockSwitcher;
  /** NPOSTFIX: how many low bits of a distance its symbol holds. */
  postfix: number;
  /** NDIRECT: how many distances have a symbol of their own. */
  direct: number;
  /** The context lookup table for each type of literal block. */
  contextTables: Uint8Array[];
  /**
   * Prefix codes by block type and context. Each type has 64 contexts for literals, 1 for commands, 4 for
   * distances.
   */
  literals: PrefixCode[];
  commands: PrefixCode[];
  distances: PrefixCode[];
}

/** Reads the header. A stream with a large window has more distance symbols. */
export function* readCodes(bits: BitReader, isLarge: boolean): Resumable<MetaBlockCodes> {
  bits.codeBytes = 0;
  const literalBlocks = yield* BlockSwitcher.read(bits);
  const commandBlocks = yield* BlockSwitcher.read(bits);
  const distanceBlocks = yield* BlockSwitcher.read(bits);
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
