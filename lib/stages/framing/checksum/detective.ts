/** Works out, from the messages of one flow, which checksum the sender really uses. */

import { equalBytes } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import type { Message } from "../../../engine/stage/message.ts";
import { ALGORITHMS } from "./algorithms.ts";
import { check, describe, littleByDefault, locate, type Scheme, sizeOf } from "./scheme.ts";

/** The bytes that one search may feed to algorithms: some 10 ms of work. */
const SEARCH_BYTES = 4_000_000;
const MAX_SEARCHES = 8;
const LONGEST_HEADER = 8;
const LONGEST_TRAILER = 2;
/** The odds of a coincidence below which we do not mention it. */
const NEGLIGIBLE = 1e-3;

interface Guess {
  scheme: Scheme;
  /** Whether it covers bytes that the framer dropped from the front. */
  framed: boolean;
  /** How far it is from what the user wrote. */
  distance: number;
}

/** Every scheme near the given one, the nearest first. */
function guessesNear(given: Scheme): Guess[] {
  const guesses: Guess[] = [];
  const froms = new Set([given.from ?? 0, ...Array(LONGEST_HEADER + 1).keys()]);
  const trailer = -(given.at ?? -sizeOf(given)) - sizeOf(given);
  for (const algorithm of ALGORITHMS) {
    const size = sizeOf({ ...given, algorithm });
    const inHeader = given.at !== undefined && given.at >= 0;
    const trailers = inHeader ? [trailer] : new Set([trailer, ...Array(LONGEST_TRAILER + 1).keys()]);
    const usual = given.algorithm === algorithm ? given.little : littleByDefault(algorithm);
    const change = algorithm === given.algorithm ? 0 : algorithm.width === given.algorithm.width ? 1 : 3;
    for (const after of trailers) {
      const at = inHeader ? given.at : after === 0 ? undefined : -after - size;
      for (const little of algorithm.width > 1 ? [usual, !usual] : [false]) {
        for (const from of froms) {
          const distance = change + (after === trailer ? 0 : 2) + (from === (given.from ?? 0) ? 0 : 1.1);
          const scheme = { ...given, algorithm, at, little, from };
          guesses.push({ scheme, framed: false, distance }, {
            scheme,
            framed: true,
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

function matches({ scheme, framed }: Guess, message: Message): boolean {
  const bytes = framed ? withFront(message) : message.bytes;
  const place = bytes && locate(scheme, bytes.length);
  if (!place || place.from === place.to) return false;
  const { expected, received } = check(scheme, bytes)!;
  // Zeros add up to zero in most algorithms, which says nothing.
  return expected === received && (expected !== 0 || bytes.subarray(place.from, place.to).some(Boolean));
}

/** Makes the detective of each flow. They share one list of guesses, made at the first mismatch. */
export function detectivesFor(given: Scheme): () => Detective {
  let guesses: Guess[] | undefined;
  return () => new Detective(() => guesses ??= guessesNear(given));
}

/** Keeps the guesses that have matched every mismatched message so far. */
class Detective {
  #passed = 0;
  #failed = 0;
  #searches = 0;
  #suspects: Guess[] = [];
  /** How many different messages the suspects have matched, and the last of them. */
  #evidence = 0;
  #last: Uint8Array | undefined;

  constructor(readonly guesses: () => Guess[]) {}

  /** Notes a message whose checksum was right. */
  pass(): void {
    this.#passed++;
  }

  /** The hint for a message whose checksum was wrong, if there is one. */
  explain(message: Message): string | undefined {
    if (this.#passed * 8 > this.#failed++) {
      return `${
        count(this.#passed, "earlier message")
      } matched, so this one was probably damaged, or is noise.`;
    }
    const standing = this.#suspects.filter((guess) => matches(guess, message));
    if (standing.length > 0) this.#suspects = standing;
    else if (this.#evidence > 2 || !this.#search(message)) return undefined;
    if (!this.#last || !equalBytes(this.#last, message.bytes)) this.#evidence++;
    this.#last = message.bytes;
    return this.#hint(this.#suspects[0]);
  }

  #search(message: Message): boolean {
    if (this.#searches++ >= MAX_SEARCHES) return false;
    const affordable = this.guesses().slice(0, SEARCH_BYTES / (message.bytes.length + 1));
    this.#suspects = affordable.filter((guess) => matches(guess, message)).slice(0, 16);
    this.#evidence = 0;
    this.#last = undefined;
    return this.#suspects.length > 0;
  }

  #hint(best: Guess): string {
    const bits = best.scheme.algorithm.width * 8;
    const odds = (this.guesses().indexOf(best) + 1) / 2 ** (bits * this.#evidence);
    const stage = describe(best.scheme) + (best.framed ? ", with keep on the framer," : "");
    const others = this.#evidence > 1 ? ` and ${count(this.#evidence - 1, "earlier one")}` : "";
    const doubt = odds > NEGLIGIBLE
      ? `, but ${bits} bits can match by chance; see whether later ones agree`
      : "";
    return `${stage} would match this message${others}${doubt}.`;
  }
}
