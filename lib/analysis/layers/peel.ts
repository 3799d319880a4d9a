/** Takes layers off a message, one real stage after another, for as long as the evidence holds. */

import { EMPTY } from "../../core/bytes.ts";
import { contentOf } from "../../core/content.ts";
import { overLimit } from "../../core/limits.ts";
import { isText } from "../../core/text.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { ACCEPTED_BITS, type Guess, PROVEN_BITS } from "../../engine/stage/traits.ts";
import type { TraitTable } from "../trait_table.ts";
import type { TrialResult, TrialRunner } from "../trial_runner.ts";
import { hasWord } from "./words.ts";

/** A message with its layers taken off. */
export interface Peeled extends TrialResult {
  /** The stages that took them off; none if nothing was recognised. */
  stages: string[];
  /** The evidence for those stages, in bits. */
  bits: number;
}

/** How thoroughly to look for layers. */
export interface PeelOptions {
  /** The evidence that a layer needs; by default {@linkcode ACCEPTED_BITS}. */
  minBits?: number;
  /** Stages that earlier messages had, and that need no new evidence. */
  trusted?: readonly string[];
  /** Use only magic numbers and the cheap heuristics. */
  quick?: boolean;
  /** The body starts at the first byte, so do not look for a header in front of it. */
  headerless?: boolean;
}

/** The longest header that is looked for before a known body. */
const MAX_HEADER_BYTES = 64;

/** The trailers that are looked for after a known body have the sizes of checksums. */
const TRAILER_SIZES = [1, 2, 4];

const LF = 0x0a;
const OPEN_BRACKET = 0x5b;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const PNG_FIRST_BYTE = 0x89;

/** Whether a `quick` peel could find anything in the bytes. */
export function mayHaveLayers(traits: TraitTable, bytes: Uint8Array): boolean {
  return traits.cheapGuesses(bytes).length > 0 || traits.magicGuess(bytes) !== undefined;
}

/**
 * The slices that take a binary header, and perhaps a trailer, from around a known body. JSON can be read as it is, so
 * it is not parted from a header that holds text.
 */
function* sliceGuesses(traits: TraitTable, bytes: Uint8Array): Generator<Guess> {
  for (let from = 1; from <= Math.min(MAX_HEADER_BYTES, bytes.length - 8); from++) {
    const first = bytes[from];
    // Headers are full of zeros, so a magic number that begins with one is not looked for.
    const mayBegin = first === OPEN_BRACE || first === PNG_FIRST_BYTE ||
      (first > 0 && traits.beginsMagic(first));
    if (!mayBegin || !traits.beginsBody(bytes.subarray(from))) continue;
    if (first === OPEN_BRACE && hasWord(bytes.subarray(0, from))) return;
    yield { stage: `slice(${from}, show)`, bits: -8 };
    for (const trim of TRAILER_SIZES) {
      if (first === OPEN_BRACE && bytes[bytes.length - trim - 1] !== CLOSE_BRACE) continue;
      yield { stage: `slice(${from}, ${-trim}, show)`, bits: -8 };
    }
    return;
  }
}

/** Whether a guess is for a stage that only selects bytes. */
function onlySelects(guess: Guess | undefined): boolean {
  return guess !== undefined && guess.bits < 0;
}

/** What a message may be, likeliest first. `outer` is the guess for the layer that has just been taken off it. */
function* guessesFor(
  traits: TraitTable,
  message: Message,
  outer: Guess | undefined,
  { quick, headerless }: PeelOptions,
): Generator<Guess> {
  const { bytes } = message;
  const previous = traits.ofLastLayer(message);
  if (previous.final) {
    const inner = previous.guessInValue?.(message.value!, bytes.length);
    if (inner) yield inner;
    return;
  }
  if (bytes.length === 0 || (message.value !== undefined && typeof message.value !== "string")) return;
  if (outer?.next) return yield { stage: outer.next, bits: 0 };

  const byMagic = traits.magicGuess(bytes);
  if (byMagic) yield byMagic;
  const cheap = traits.cheapGuesses(bytes);
  // A list of bytes in brackets is JSON too, and is more likely a notation if its bytes hold something.
  if (cheap.length > 0 && bytes[0] === OPEN_BRACKET && !quick) yield* traits.notationGuesses(bytes);
  yield* cheap;
  if (quick) return;

  yield* traits.generalGuesses(bytes, previous);
  if (isText(bytes.subarray(0, 512))) {
    yield* traits.notationGuesses(bytes);
    yield* traits.textGuesses(bytes);
    // A protobuf message whose fields are all strings can be printable. The tag of its first field is then a line feed.
    if (bytes[0] !== LF) return;
  }
  yield* traits.binaryGuesses(bytes);
  if (!headerless && !onlySelects(outer)) yield* sliceGuesses(traits, bytes);
}

/** The evidence for the outer layers in that they gave these bytes, which have no layers of their own. */
function plainEvidence(bytes: Uint8Array): number {
  if (contentOf(bytes)) return PROVEN_BITS;
  return isText(bytes.subarray(0, 256)) ? Math.min(1.4 * bytes.length, PROVEN_BITS) : 0;
}

/** Finds the layers of a message, which is left as it is. */
export function peel(trials: TrialRunner, message: Message, options: PeelOptions = {}): Peeled {
  const { minBits = ACCEPTED_BITS, trusted = [] } = options;
  let trialsLeft = trials.limits.depth;

  function peelInside(message: Message, outer?: Guess): Peeled {
    for (const guess of guessesFor(trials.traits, message, outer, options)) {
      const { stage, bits, certain } = guess;
      if (trialsLeft-- <= 0) {
        if (bits < PROVEN_BITS) break;
        const error = overLimit("The number of layers tried", trials.limits, "depth");
        return { messages: [], problems: [problemWith(message, "auto", error)], stages: [], bits };
      }
      const result = trials.tryOn(stage, message);
      if (result.problems.length > 0 || result.messages.length !== 1) {
        const isDamaged = certain && !onlySelects(outer);
        if (isDamaged) return { ...result, stages: [stage], bits };
        continue;
      }
      // A stage that fails on what is left of a damaged message passes it on as it is, and reports nothing.
      if (message.partial && result.messages[0].layers === message.layers) continue;
      const inner = peelInside(result.messages[0], guess);
      // Selecting bytes proves nothing unless they decode. A PNG has no stage, but its signature is long enough.
      if (
        onlySelects(guess) && inner.stages.length === 0 &&
        contentOf(inner.messages[0]?.bytes ?? EMPTY)?.type !== "PNG"
      ) continue;
      const total = bits + inner.bits;
      if (total >= minBits || trusted.includes(stage)) {
        return { ...inner, stages: [stage, ...inner.stages], bits: total };
      }
    }
    const isPlain = outer !== undefined && message.value === undefined;
    return {
      messages: [message],
      problems: [],
      stages: [],
      bits: isPlain ? plainEvidence(message.bytes) : 0,
    };
  }
  return peelInside(message);
}
