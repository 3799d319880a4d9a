/** The body of a compressed meta-block. Each command inserts some literals, and then copies something. */

import { type Bits, Damage, type Paused, STARVED } from "./bits.ts";
import type { Codes } from "./codes.ts";
import { dictionaryWord } from "./dictionary.ts";
import type { History } from "./history.ts";
import { COPIES, FIRST_COPIES, FIRST_INSERTS, INSERTS, RECENT_AGES, RECENT_CHANGES } from "./tables.ts";

/** A command below this has no distance of its own, and uses the last. */
const WITH_DISTANCE = 128;

const OVERRUN = "a meta-block gives more bytes than it says";

/** Inserts up to `most` literals, as far as the input, the room and the block go. Says how many. */
function insertSome(bits: Bits, history: History, codes: Codes, most: number): number {
  const { literalBlocks: blocks, literals } = codes;
  const contexts = codes.contextTables[blocks.type];
  const first = 64 * blocks.type;
  const limit = Math.min(most, history.room, blocks.left < 0 ? most : blocks.left);
  let count = 0;
  for (let last = history.back(1), before = history.back(2); count < limit; count++) {
    const literal = bits.takeSymbol(literals[first + (contexts[last] | contexts[256 + before])]);
    if (literal === STARVED) break;
    history.put(literal);
    before = last;
    last = literal;
  }
  blocks.left -= count;
  return count;
}

/** How many bits follow a distance symbol. */
function extraWidth({ postfix, direct }: Codes, symbol: number): number {
  return symbol < 16 + direct ? 0 : 1 + (symbol - 16 - direct >> postfix + 1);
}

function distanceOf(codes: Codes, recent: number[], symbol: number, extra: number): number {
  const { postfix, direct } = codes;
  if (symbol < 16) return recent[RECENT_AGES[symbol]] + RECENT_CHANGES[symbol];
  if (symbol < 16 + direct) return symbol - 15;
  const code = symbol - 16 - direct;
  const start = (2 + (code >> postfix & 1)) * (1 << extraWidth(codes, symbol)) - 4;
  return (start + extra) * (1 << postfix) + (code & (1 << postfix) - 1) + direct + 1;
}

/** Runs commands until they have given `size` bytes. `recent` holds the last four distances, the latest first. */
export function* runCommands(
  bits: Bits,
  history: History,
  codes: Codes,
  recent: number[],
  size: number,
): Paused {
  const { literalBlocks, commandBlocks, distanceBlocks } = codes;
  for (let left = size; left > 0;) {
    let command, inserts, length;
    if (commandBlocks.left === 0) yield* commandBlocks.next(bits);
    commandBlocks.left--;
    while ((command = bits.takeSymbol(codes.commands[commandBlocks.type])) === STARVED) yield "starved";
    const insertRange = FIRST_INSERTS[command >> 6] + (command >> 3 & 7);
    const copyRange = FIRST_COPIES[command >> 6] + (command & 7);
    while ((inserts = bits.take(INSERTS.widths[insertRange])) === STARVED) yield "starved";
    while ((length = bits.take(COPIES.widths[copyRange])) === STARVED) yield "starved";
    inserts += INSERTS.firsts[insertRange];
    length += COPIES.firsts[copyRange];

    if ((left -= inserts) < 0) throw new Damage(OVERRUN);
    while (inserts > 0 && (inserts -= insertSome(bits, history, codes, inserts)) > 0) {
      if (literalBlocks.left === 0) yield* literalBlocks.next(bits);
      else yield history.room === 0 ? "full" : "starved";
    }
    if (left === 0) return;

    let symbol = 0, extra = 0;
    if (command >= WITH_DISTANCE) {
      if (distanceBlocks.left === 0) yield* distanceBlocks.next(bits);
      distanceBlocks.left--;
      const code = codes.distances[4 * distanceBlocks.type + Math.min(length - 2, 3)];
      while ((symbol = bits.takeSymbol(code)) === STARVED) yield "starved";
      const width = extraWidth(codes, symbol);
      if (width > 30) throw new Damage("a distance is beyond any window");
      while ((extra = bits.take(Math.min(width, 24))) === STARVED) yield "starved";
      if (width > 24) extra |= (yield* bits.read(width - 24)) << 24;
    }
    const distance = distanceOf(codes, recent, symbol, extra);
    if (distance <= 0) throw new Damage("a distance is zero or less");

    const reach = Math.min(history.length, history.window);
    if (distance > reach) {
      let word = dictionaryWord(length, distance - reach - 1);
      if ((left -= word.length) < 0) throw new Damage(OVERRUN);
      while (word.length > history.room) {
        word = word.subarray(history.add(word));
        yield "full";
      }
      history.add(word);
      continue;
    }
    if ((left -= length) < 0) throw new Damage(OVERRUN);
    if (symbol > 0) {
      for (let age = 3; age > 0; age--) recent[age] = recent[age - 1];
      recent[0] = distance;
    }
    while ((length -= history.repeat(distance, length)) > 0) if (history.room === 0) yield "full";
  }
}
