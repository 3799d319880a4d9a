/** Recognises a DNS message by walking its sections, which must fill it exactly. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { HEADER_BYTES, isUsualHeader, u16At } from "./frame.ts";

/** IN, CH, NONE and ANY. */
const CLASSES = [1, 3, 254, 255];

/** Where the name at `at` ends; Infinity if it is none. */
function nameEnd(bytes: Uint8Array, at: number): number {
  while (bytes[at] > 0 && bytes[at] < 64) at += 1 + bytes[at];
  if (bytes[at] === 0) return at + 1;
  return bytes[at] >= 0xc0 && u16At(bytes, at) - 0xc000 < at ? at + 2 : Infinity;
}

/** NetBIOS has the format of DNS, but each of its names is 32 letters from A to P. */
function isNetbiosName(name: Uint8Array): boolean {
  return name[0] === 32 && name.subarray(1, 33).every((byte) => byte >= 0x41 && byte <= 0x50);
}

function matchMessage(bytes: Uint8Array): Match {
  if (bytes.length < HEADER_BYTES || !isUsualHeader(bytes, 0)) return "no";
  const questions = u16At(bytes, 4);
  const entries = questions + u16At(bytes, 6) + u16At(bytes, 8) + u16At(bytes, 10);
  let at = HEADER_BYTES;
  for (let entry = 0; entry < entries && at <= bytes.length; entry++) {
    const start = at;
    at = nameEnd(bytes, at);
    if (entry === 0) {
      // Multicast DNS uses the top bit of the class as a flag.
      if (!CLASSES.includes(u16At(bytes, at + 2) & 0x7fff) || u16At(bytes, at) === 0) return "no";
      if (isNetbiosName(bytes.subarray(start))) return "no";
    }
    at += entry < questions ? 4 : 10 + u16At(bytes, at + 8);
  }
  // Some programs add bytes of their own, and some captures were edited. A first entry that is whole still counts.
  if (at !== bytes.length) {
    return entries > 0 && nameEnd(bytes, HEADER_BYTES) > HEADER_BYTES + 3 ? "likely" : "no";
  }
  // A message with no entries, or about the root alone, is mostly zeros.
  return entries === 0 ? "unknown" : at < HEADER_BYTES + 8 ? "likely" : "sure";
}

/** Over TCP, each message follows its length. */
function matchStream(bytes: Uint8Array): Match {
  if (bytes.length < 8) return "unknown";
  const end = 2 + u16At(bytes, 0);
  if (end < 2 + HEADER_BYTES || !isUsualHeader(bytes, 2)) return "no";
  return end > bytes.length ? "unknown" : matchMessage(bytes.subarray(2, end));
}

function matchMidstream(bytes: Uint8Array, direction: Direction): Match {
  return bytes.length > 4 && bytes[4] >= 0x80 !== (direction === "s2c") ? "no" : matchStream(bytes);
}

export const DNS_SIGNATURE: Signature = {
  name: "DNS",
  evidence: "a DNS message",
  ports: [53, 853, 5353, 5355],
  match: matchStream,
  matchMidstream,
  matchDatagram: matchMessage,
};
