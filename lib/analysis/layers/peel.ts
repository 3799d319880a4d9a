/** Takes layers off a message, one real stage after another, for as long as the evidence holds. */

import { EMPTY } from "../../core/bytes.ts";
import { contentOf } from "../../core/content.ts";
import { overLimit } from "../../core/limits.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { isText } from "../text.ts";
import type { TrialResult, TrialRunner } from "../trial_runner.ts";
import { signedGuess, unsignedGuesses } from "./binary.ts";
import { encodingGuess } from "./encodings.ts";
import { BELIEVED, type Guess, PROVEN } from "./guess.ts";
import { fieldGuess, jsonGuess, looksLikeJson, notationGuesses, pickGuess } from "./textual.ts";

/** A message with its layers taken off. */
export interface Peeled extends TrialResult {
  /** The stages that did so; none if nothing was recognised. */
  stages: string[];
  /** The evidence for them, in bits. */
  bits: number;
}

/** How hard to look. */
export interface Effort {
  /** The evidence that is needed, if not the usual. */
  need?: number;
  /** Stages that earlier messages had, and that need no new evidence. */
  trusted?: readonly string[];
  /** Only look for what the first bytes show. */
  hasty?: boolean;
  /** Do not look for a header before a known body. */
  bodyFirst?: boolean;
}

/** These leave the bytes as they are, so nothing more can be found in them. */
const FINAL = new Set(["jpeg", "nrbf", "msgpack", "cbor", "protobuf"]);

/** How long a header before a known body may be, and how long a trailer after it. */
const [MAX_HEADER, MAX_TRAILER] = [64, 8];

/** Whether some bytes begin a body that speaks for itself. */
export function beginsBody(bytes: Uint8Array): boolean {
  return (bytes[0] === 0x7b && bytes[1] === 0x22) || signedGuess(bytes)?.certain === true ||
    contentOf(bytes)?.size !== undefined;
}

/** Whether a hasty look could find anything in the bytes. */
export function mayHaveLayers(bytes: Uint8Array): boolean {
  return looksLikeJson(bytes) || signedGuess(bytes) !== undefined;
}

/** A binary header, and perhaps a trailer, round a known body. */
function* sliceGuesses(bytes: Uint8Array): Generator<Guess> {
  for (let from = 1; from <= Math.min(MAX_HEADER, bytes.length - 8); from++) {
    const first = bytes[from];
    if (
      first !== 0x7b && first !== 0x78 && first !== 0x1f && first !== 0x28 && first !== 0xff && first !== 0x89
    ) continue;
    if (!beginsBody(bytes.subarray(from))) continue;
    yield { stage: `slice(${from})`, bits: -8 };
    for (let trim = 1; trim <= MAX_TRAILER; trim++) {
      const ends = first === 0x7b
        ? bytes[bytes.length - trim - 1] === 0x7d
        : trim === 1 || trim === 2 || trim === 4;
      if (ends) yield { stage: `slice(${from}, ${-trim})`, bits: -8 };
    }
    return;
  }
}

/** What a message may be, likeliest first. `outer` is the stage that it has just come out of. */
function* guessesFor(message: Message, outer: string | undefined, effort: Effort): Generator<Guess> {
  const { bytes, value } = message;
  const last = message.layers.at(-1) ?? "";
  if (last === "json") return yield* pickGuess(value!, bytes.length);
  if (bytes.length === 0 || FINAL.has(last) || (value !== undefined && typeof value !== "string")) return;
  // These stages only choose among bytes, so they are worth nothing unless base64 follows.
  if (outer?.startsWith("field") || outer?.startsWith("pick")) return yield { stage: "base64", bits: 0 };

  const signed = signedGuess(bytes);
  if (signed) yield signed;
  const isJson = looksLikeJson(bytes);
  // A list of bytes in brackets is JSON too, and is the likelier reading if it holds something.
  if (isJson && bytes[0] === 0x5b && !effort.hasty) yield* notationGuesses(bytes);
  if (isJson) yield jsonGuess(bytes);
  if (effort.hasty) return;

  const encoding = last === "text" ? undefined : encodingGuess(bytes);
  if (encoding) yield encoding;
  if (isText(bytes.subarray(0, 512))) {
    yield* notationGuesses(bytes);
    yield* fieldGuess(bytes);
    // A short first field, and text in all of them, makes a protobuf message printable.
    if (bytes[0] !== 0x0a) return;
  }
  yield* unsignedGuesses(bytes);
  if (!effort.bodyFirst && !outer?.startsWith("slice")) yield* sliceGuesses(bytes);
}

/** What it says for the layers round them that these bytes came out. */
function plainEvidence(bytes: Uint8Array): number {
  if (contentOf(bytes)) return PROVEN;
  return isText(bytes.subarray(0, 256)) ? Math.min(1.4 * bytes.length, PROVEN) : 0;
}

/** Finds the layers of a message, which is left as it is. */
export function peel(trials: TrialRunner, message: Message, effort: Effort = {}): Peeled {
  const { need = BELIEVED, trusted = [] } = effort;
  let trialsLeft = trials.limits.depth;

  function from(message: Message, outer?: string): Peeled {
    for (const { stage, bits, certain } of guessesFor(message, outer, effort)) {
      if (trialsLeft-- <= 0) {
        if (bits < PROVEN) break;
        const problem = problemWith(
          message,
          "auto",
          overLimit("The number of layers tried", trials.limits, "depth"),
        );
        return { messages: [], problems: [problem], stages: [], bits };
      }
      const outcome = trials.tryOn(stage, message);
      if (outcome.problems.length > 0 || outcome.messages.length !== 1) {
        const isDamaged = certain && !outer?.startsWith("slice");
        if (isDamaged) return { ...outcome, stages: [stage], bits };
        continue;
      }
      const inner = from(outcome.messages[0], stage);
      // Choosing among the bytes proves nothing unless what is chosen is whole.
      if (
        bits < 0 && inner.stages.length === 0 && contentOf(inner.messages[0]?.bytes ?? EMPTY)?.type !== "PNG"
      ) continue;
      const total = bits + inner.bits;
      if (total >= need || trusted.includes(stage)) {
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
  return from(message);
}
