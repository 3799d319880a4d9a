/**
 * The body of a compressed meta-block. Each command inserts some literals, and then copies earlier output or a
 * dictionary word.
 */

import { type BitReader, BrotliError, NEED_INPUT, type Resumable } from "./bit_reader.ts";
import type { MetaBlockCodes } from "./codes.ts";
import { dictionaryWord } from "./dictionary.ts";
import type { SlidingWindow } from "./window.ts";
import { COPIES, FIRST_COPIES, FIRST_INSERTS, INSERTS, RECENT_DELTAS, RECENT_INDEXES } from "./tables.ts";

/** Command symbols below this have no distance symbol, and reuse the last distance. */
const FIRST_EXPLICIT_DISTANCE_COMMAND = 128;

const OVERRUN = "a meta-block gives more bytes than it says";

/** Inserts up to `maxCount` literals, until the input, the output space or the block runs out. Returns how many. */
function insertLiterals(
  bits: BitReader,
  window: SlidingWindow,
  codes: MetaBlockCodes,
  maxCount: number,
): number {
  const { literalBlocks: blocks, literals } = codes;
  const contexts = codes.contextTables[blocks.type];
  const first = 64 * blocks.type;
  const limit = Math.min(maxCount, window.room, blocks.left < 0 ? maxCount : blocks.left);
  let count = 0;
  for (let last = window.byteAt(1), secondLast = window.byteAt(2); count < limit; count++) {
    const literal = bits.takeSymbol(literals[first + (contexts[last] | contexts[256 + secondLast])]);
    if (literal === NEED_INPUT) break;
    window.put(literal);
    secondLast = last;
    last = literal;
  }
  blocks.left -= count;
  return count;
}

/** How many bits follow a distance symbol. */
function extraWidth({ postfix, direct }: MetaBlockCodes, symbol: number): number {
  return symbol < 16 + direct ? 0 : 1 + (symbol - 16 - direct >> postfix + 1);
}

function distanceOf(codes: MetaBlockCodes, recent: number[], symbol: number, extra: number): number {
  const { postfix, direct } = codes;
  if (symbol < 16) return recent[RECENT_INDEXES[symbol]] + RECENT_DELTAS[symbol];
  if (symbol < 16 + direct) return symbol - 15;
  const code = symbol - 16 - direct;
  const start = (2 + (code >> postfix & 1)) * (1 << extraWidth(codes, symbol)) - 4;
  return (start + extra) * (1 << postfix) + (code & (1 << postfix) - 1) + direct + 1;
}

/** Runs commands until they have produced `size` bytes. `recent` holds the last four distances, the latest first. */
export function* runCommands(
  bits: BitReader,
  window: SlidingWindow,
  codes: MetaBlockCodes,
  recent: number[],
  size: number,
): Resumable {
  const { literalBlocks, commandBlocks, distanceBlocks } = codes;
  for (let left = size; left > 0;) {
    let command, inserts, length;
    if (commandBlocks.left === 0) yield* commandBlocks.next(bits);
    commandBlocks.left--;
    while ((command = bits.takeSymbol(codes.commands[commandBlocks.type])) === NEED_INPUT) yield "need-input";
    const insertRange = FIRST_INSERTS[command >> 6] + (command >> 3 & 7);
    const copyRange = FIRST_COPIES[command >> 6] + (command & 7);
    while ((inserts = bits.take(INSERTS.widths[insertRange])) === NEED_INPUT) yield "need-input";
    while ((length = bits.take(COPIES.widths[copyRange])) === NEED_INPUT) yield "need-input";
    inserts += INSERTS.firsts[insertRange];
    length += COPIES.firsts[copyRange];

    if ((left -= inserts) < 0) throw new BrotliError(OVERRUN);
    while (inserts > 0 && (inserts -= insertLiterals(bits, window, codes, inserts)) > 0) {
      if (literalBlocks.left === 0) yield* literalBlocks.next(bits);
      else yield window.room === 0 ? "output-full" : "need-input";
    }
    if (left === 0) return;

    let symbol = 0, extra = 0;
    if (command >= FIRST_EXPLICIT_DISTANCE_COMMAND) {
      if (distanceBlocks.left === 0) yield* distanceBlocks.next(bits);
      distanceBlocks.left--;
      const code = codes.distances[4 * distanceBlocks.type + Math.min(length - 2, 3)];
      while ((symbol = bits.takeSymbol(code)) === NEED_INPUT) yield "need-input";
      const width = extraWidth(codes, symbol);
      if (width > 30) throw new BrotliError("a distance is beyond any window");
      while ((extra = bits.take(Math.min(width, 24))) === NEED_INPUT) yield "need-input";
      if (width > 24) extra |= (yield* bits.read(width - 24)) << 24;
    }
    const distance = distanceOf(codes, recent, symbol, extra);
    if (distance <= 0) throw new BrotliError("a distance is zero or less");

    const maxDistance = Math.min(window.length, window.maxDistance);
    if (distance > maxDistance) {
      let word = dictionaryWord(length, distance - maxDistance - 1);
      if ((left -= word.length) < 0) throw new BrotliError(OVERRUN);
      while (word.length > window.room) {
        word = word.subarray(window.add(word));
        yield "output-full";
      }
      window.add(word);
      continue;
    }
    if ((left -= length) < 0) throw new BrotliError(OVERRUN);
    if (symbol > 0) {
      for (let age = 3; age > 0; age--) recent[age] = recent[age - 1];
      recent[0] = distance;
    }
    while ((length -= window.copy(distance, length)) > 0) if (window.room === 0) yield "output-full";
  }
}
