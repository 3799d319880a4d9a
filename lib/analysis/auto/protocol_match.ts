/** Judges bytes by a protocol's signature, where it is not known at which of them a message begins. */

import { type Direction, opposite } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import type { KnownProtocol } from "./protocol_index.ts";

/** A signature is shown at most this much from the start of a packet. */
export const MAX_JUDGED_BYTES = 16 * 1024;

/** A packet's start is judged again with each of this many later packets, which may complete its messages. */
export const MAX_JUDGED_PACKETS = 8;

/** A signature may say "no" to fewer bytes than this, and yet match them once more have come. */
const MIN_RULED_OUT_BYTES = 32;

const RANKS: Record<Match, number> = { no: 0, unknown: 1, likely: 2, sure: 3 };

/** Whether a match is evidence for its protocol. */
export function isEvidence(match: Match): boolean {
  return RANKS[match] >= RANKS.likely;
}

/** Where a packet begins. */
export interface PacketStart {
  at: number;
  /** The bits of the protocols that cannot begin there, and so need not be judged again when later packets come. */
  ruledOut: number;
}

/** The bytes of one direction, from the start of a packet on. */
export interface PacketRun {
  start: PacketStart;
  bytes: Uint8Array;
  /** Whether no bytes are known to have come before. Then it may be that only the handshake was missed. */
  isFirst: boolean;
}

/** The runs that begin at each of these positions. The stream's first known byte is at `first`. */
export function packetRuns(bytes: Uint8Array, starts: readonly PacketStart[], first: number): PacketRun[] {
  return starts.map((start) => ({
    start,
    bytes: bytes.subarray(start.at, start.at + MAX_JUDGED_BYTES),
    isFirst: start.at === first,
  }));
}

/** Notes that a run is not this protocol. */
export function ruleOut({ bit }: KnownProtocol, { start, bytes }: PacketRun): void {
  if (bytes.length >= MIN_RULED_OUT_BYTES) start.ruledOut |= bit;
}

export function isRuledOut({ bit }: KnownProtocol, { start }: PacketRun): boolean {
  return (start.ruledOut & bit) !== 0;
}

/** The better of two matches. */
export function better(a: Match, b: Match): Match {
  return RANKS[a] >= RANKS[b] ? a : b;
}

/** How well a run from a connection whose start was missed fits a protocol. */
export function matchRun(signature: Signature, { bytes, isFirst }: PacketRun, direction: Direction): Match {
  const midstream = signature.matchMidstream?.(bytes, direction) ?? "no";
  const opening = signature.match(bytes, direction);
  if (better(midstream, opening) === midstream || !(isFirst || opening === "sure")) return midstream;
  // `match` takes the direction on trust, so it cannot overrule bytes that only the other side could have sent.
  const isOtherSides = midstream === "no" &&
    isEvidence(signature.matchMidstream?.(bytes, opposite(direction)) ?? "no");
  return isOtherSides ? "no" : opening;
}

/** The best match among several runs. */
export function matchRuns(protocol: KnownProtocol, runs: readonly PacketRun[], direction: Direction): Match {
  let best: Match = "no";
  for (const run of runs) {
    if (isRuledOut(protocol, run)) continue;
    const match = matchRun(protocol, run, direction);
    if (match === "no") ruleOut(protocol, run);
    else best = better(best, match);
  }
  return best;
}
