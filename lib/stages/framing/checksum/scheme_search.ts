/**
 * Works out which checksum the sender really uses, for the hint on a mismatch. It tries every algorithm, range, position
 * and byte order near those that the user gave, and keeps the ones that match each further message of the direction.
 */

import { equalBytes } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import type { Message } from "../../../engine/stage/message.ts";
import { ALGORITHMS } from "./algorithms.ts";
import { check, describe, littleByDefault, locate, type Scheme, sizeOf } from "./scheme.ts";

/** The bytes that one search may feed to algorithms: some 10 ms of work. */
const MAX_SEARCH_BYTES = 4_000_000;
const MAX_SEARCHES = 8;
/** How many matching guesses are kept. */
const MAX_MATCHING = 16;
/** The most bytes that a guess leaves out at the front, and after the checksum. */
const MAX_HEADER_BYTES = 8;
const MAX_TRAILER_BYTES = 2;
/** A hint warns of a coincidence if the odds of one are higher than this. */
const NEGLIGIBLE_ODDS = 1e-3;

interface SchemeGuess {
  scheme: Scheme;
  /** Whether it covers bytes that the framer dropped from the front. */
  coversFrame: boolean;
  /** How far it is from what the user wrote. */
  distance: number;
}

/** Every scheme near the given one, the nearest first. */
function guessesNear(given: Scheme): SchemeGuess[] {
  const guesses: SchemeGuess[] = [];
  const froms = new Set([given.from ?? 0, ...Array(MAX_HEADER_BYTES + 1).keys()]);
  const trailer = -(given.at ?? -sizeOf(given)) - sizeOf(given);
  for (const algorithm of new Set([...ALGORITHMS, given.algorithm])) {
    const size = sizeOf({ ...given, algorithm });
    const inHeader = given.at !== undefined && given.at >= 0;
    const trailers = inHeader ? [trailer] : new Set([trailer, ...Array(MAX_TRAILER_BYTES + 1).keys()]);
    const usual = given.algorithm === algorithm ? given.little : littleByDefault(algorithm);
    const change = algorithm === given.algorithm ? 0 : algorithm.width === given.algorithm.width ? 1 : 3;
    for (const after of trailers) {
      const at = inHeader ? given.at : after === 0 ? undefined : -after - size;
      for (const little of algorithm.width > 1 ? [usual, !usual] : [false]) {
        for (const from of froms) {
          const distance = change + (after === trailer ? 0 : 2) + (from === (given.from ?? 0) ? 0 : 1.1);
          const scheme = { ...given, algorithm, at, little, from };
          guesses.push({ scheme, coversFrame: false, distance }, {
            scheme,
            coversFrame: true,
            distance: distance + 1.2,
          });
        }
      }
    }
  }
  return guesses.sort((a, b) => a.distance - b.distance);
}

/** A message with what its framer dropped from the front, if it dropped any. */
function withFront({ bytes, frame }: Message): Uint8Array | undefined {
  const dropped = bytes.byteOffset - frame.byteOffset;
  const within = bytes.buffer === frame.buffer && dropped > 0 && dropped + bytes.length <= frame.length;
  return within ? frame.subarray(0, dropped + bytes.length) : undefined;
}

function matches({ scheme, coversFrame }: SchemeGuess, message: Message): boolean {
  const bytes = coversFrame ? withFront(message) : message.bytes;
  const indexes = bytes && locate(scheme, bytes.length);
  if (!indexes || indexes.from === indexes.to) return false;
  const { expected, received } = check(scheme, bytes)!;
  // Zeros add up to zero in most algorithms, which says nothing.
  return expected === received && (expected !== 0 || bytes.subarray(indexes.from, indexes.to).some(Boolean));
}

/** Returns a function that makes the search for each direction. All share one list of guesses, made at the first mismatch. */
export function schemeSearchFactory(given: Scheme): () => SchemeSearch {
  let guesses: SchemeGuess[] | undefined;
  return () => new SchemeSearch(() => guesses ??= guessesNear(given));
}

/** Keeps the guesses that have matched every mismatched message so far. */
class SchemeSearch {
  #passed = 0;
  #failed = 0;
  #searches = 0;
  #matching: SchemeGuess[] = [];
  /** How many different messages the kept guesses have matched, and the last of them. */
  #matchedMessages = 0;
  #last: Uint8Array | undefined;

  constructor(readonly guesses: () => SchemeGuess[]) {}

  /** Notes a message whose checksum was right. */
  pass(): void {
    this.#passed++;
  }

  /** The hint for a message whose checksum was wrong, if there is one. */
  explain(message: Message): string | undefined {
    // If more than one message in nine matches, the given scheme is right.
    if (this.#passed * 8 > this.#failed++) {
      return `${
        count(this.#passed, "earlier message")
      } matched, so this one was probably damaged, or is noise.`;
    }
    const stillMatching = this.#matching.filter((guess) => matches(guess, message));
    if (stillMatching.length > 0) this.#matching = stillMatching;
    else if (this.#matchedMessages > 2 || !this.#search(message)) return undefined;
    if (!this.#last || !equalBytes(this.#last, message.bytes)) this.#matchedMessages++;
    this.#last = message.bytes;
    return this.#hint(this.#matching[0]);
  }

  #search(message: Message): boolean {
    if (this.#searches++ >= MAX_SEARCHES) return false;
    const withinBudget = this.guesses().slice(0, MAX_SEARCH_BYTES / (message.bytes.length + 1));
    this.#matching = withinBudget.filter((guess) => matches(guess, message)).slice(0, MAX_MATCHING);
    this.#matchedMessages = 0;
    this.#last = undefined;
    return this.#matching.length > 0;
  }

  #hint(best: SchemeGuess): string {
    const bits = best.scheme.algorithm.width * 8;
    const odds = (this.guesses().indexOf(best) + 1) / 2 ** (bits * this.#matchedMessages);
    const stage = describe(best.scheme) + (best.coversFrame ? ", with keep on the framer," : "");
    const others = this.#matchedMessages > 1 ? ` and ${count(this.#matchedMessages - 1, "earlier one")}` : "";
    const caveat = odds > NEGLIGIBLE_ODDS
      ? `, but ${bits} bits can match by chance; see whether later ones agree`
      : "";
    return `${stage} would match this message${others}${caveat}.`;
  }
}
