/**
 * What `auto` and diagnosis know of a stage. They read it from the registry, and never compare names.
 *
 * Every definition is imported at start-up, so the functions here only look at bytes and import no library. The stage
 * itself, with whatever it loads, then confirms what they suggest.
 */

import { startsWith } from "../../core/bytes.ts";
import type { Value } from "../../core/value.ts";
import type { Call } from "./params.ts";

/** The evidence at which a layer is accepted. Evidence is in bits: 16 means that chance does as well once in 2^16. */
export const ACCEPTED_BITS = 16;

/** The evidence of a signature or a checksum, which leaves no doubt. */
export const PROVEN_BITS = 32;

/** A stage that is worth trying on some bytes. */
export interface Guess {
  /** The stage as a pipeline writes it, with any arguments. */
  stage: string;
  /**
   * The evidence for it, if the stage succeeds. The layers found inside add to it. It is negative for a stage that only
   * selects bytes, which proves nothing by itself.
   */
  bits: number;
  /** Whether the bytes can hardly be anything else, so that a failure means damaged data and not a wrong guess. */
  certain?: boolean;
  /** The only stage that may follow, where the guess was made for the sake of that stage. */
  next?: string;
}

/** How a format's data always begins. */
export interface MagicNumber {
  /** The values that the first byte can have. `match` is called only for these. */
  firstBytes: readonly number[];
  /** `certain` means that data which the stage then refuses is damaged; `likely`, that it was something else. */
  match(bytes: Uint8Array): "certain" | "likely" | undefined;
}

/** How to recognise a message in a format that has no magic number. */
export interface Heuristic {
  /** The messages that it is asked about. */
  input: "text" | "binary" | "any";
  /** Whether it reads only a few bytes, and so can be asked about every message of a busy stream. */
  isCheap?: boolean;
  guess(bytes: Uint8Array): Guess | undefined;
}

/** How to recognise values that carry their own length. It serves for one value in a message, and for a stream of them. */
export interface ValueScanner {
  /** Where the value that starts at `at` ends. A value that any bytes could be, such as a lone number, is `invalid`. */
  end(bytes: Uint8Array, at: number): number | "more" | "invalid";
  /** The evidence, in bits, that a whole and valid value was meant as one. */
  evidence(value: Uint8Array): number;
}

/** What diagnosis asks of a decompressor. A format with a magic number needs none of these members. */
export interface CompressionTraits {
  /** Whether the bytes begin with a header that the stage reads. By default, whether its magic number matches. */
  hasHeader?(bytes: Uint8Array): boolean;
  /** Whether the bytes can be shown to be in this format. By default, whether its magic number is certain. */
  confirm?(bytes: Uint8Array): boolean;
  /** How many of the bytes the first member takes up; undefined if it is damaged. */
  memberLength?(bytes: Uint8Array): number | undefined;
  /** Whether every member ends with a checksum of its contents. */
  hasChecksum?: boolean;
}

/** Where a length framer finds its length and what that counts, in the terms of the length framers' arguments. */
export interface LengthPrefix {
  at: number;
  adjust: number;
  total: boolean;
  magic?: Uint8Array;
  /** The bytes dropped from the front; by default, all through the length. */
  strip?: number;
  trim: number;
  trailer?: Uint8Array;
  /** Present for a length in ASCII digits: how many there are, or what follows them. */
  decimal?: { digits?: number; end?: Uint8Array };
}

/** The part of a stage's definition that analysis reads. A stage without any is never guessed. */
export interface StageTraits {
  // How to recognise the stage's input.

  magic?: MagicNumber;
  heuristic?: Heuristic;
  scanner?: ValueScanner;
  /** Where several stages recognise the same bytes, the lowest rank is tried first, then the registry's order. 0 by default. */
  rank?: number;
  /** Whether bytes that the stage refused were evidently meant for it, and so are damaged and not another format. */
  resembles?(bytes: Uint8Array): boolean;
  /**
   * The stage, with any arguments, if the whole of a stream that begins with these bytes should pass through it. A stage
   * with a magic number is asked wherever that matches; any other only at the start of a stream.
   */
  wrapsStream?(bytes: Uint8Array, ended: boolean): string | undefined;
  /** The evidence in words, if the stage should cut a stream that begins with its magic number into messages. */
  cutsStream?(bytes: Uint8Array): string | undefined;

  // What the stage does with its input.

  /** What a hint calls the format; by default the stage's name. */
  label?: string;
  /** Whether it refuses nearly all bytes that were not meant for it, so that its success is evidence. */
  strict?: boolean;
  /** The kind of text that it reads: JSON, characters in some encoding, or a notation for bytes such as hex. */
  reads?: "JSON" | "characters" | "notation";
  /** Present for a decompressor. */
  compression?: CompressionTraits;
  /** Present for a framer that cuts by a length. The result is undefined unless that length simply counts bytes. */
  lengthPrefix?(call: Call): LengthPrefix | undefined;
  /** Present for a framer that cuts at a line's end, at an end mark of the user's, or at a start mark and an end mark. */
  delimitedBy?: "newline" | "end mark" | "two marks";
  /** Whether it leaves the bytes as they are, so that there is no further layer to find in them. */
  final?: boolean;
  /** For a `final` stage: a further layer in its value, which was parsed from `size` bytes. */
  guessInValue?(value: Value, size: number): Guess | undefined;
  /** Whether its messages may name a remote method in `header.method`, by which a schema can choose their type. */
  namesMethod?: boolean;
  /** Whether it takes any bytes, so that there is nothing to diagnose. */
  acceptsAnything?: boolean;
  /** Whether diagnosis must leave it out of trials, because it is slow to fail or learns from what it is given. */
  noTrials?: boolean;
}

/** The magic number of a format that always begins with these bytes. */
export function fixedMagic(prefix: Uint8Array, confidence: "certain" | "likely" = "certain"): MagicNumber {
  return { firstBytes: [prefix[0]], match: (bytes) => startsWith(bytes, prefix) ? confidence : undefined };
}
