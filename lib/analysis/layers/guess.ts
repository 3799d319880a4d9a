/** What a quick look at some bytes suggests. */

/** A layer that is worth trying. */
export interface Guess {
  /** The stage that takes it off. */
  stage: string;
  /** The evidence for it, in bits, if that stage succeeds. What is found inside adds to it. */
  bits: number;
  /** Whether the bytes can hardly be anything else, so that a failure is a problem with them and not with the guess. */
  certain?: boolean;
}

/** The evidence at which a layer is believed. */
export const BELIEVED = 16;

/** The evidence of a signature or a checksum, which leaves no doubt. */
export const PROVEN = 32;
