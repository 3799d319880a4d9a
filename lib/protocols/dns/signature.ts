/** Recognises a DNS message by walking its sections, which must fill it exactly. */

import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import type { Direction } from "../../engine/stage/context.ts";

export const HEADER_BYTES = 12;

/** QUERY, NOTIFY and UPDATE. */
const OPCODES = [0, 4, 5];
/** IN, CH, NONE and ANY. */
const CLASSES = [1, 3, 254, 255];
/** NetBIOS has the format of DNS, but its names are 32 capitals. */
const NETBIOS_NAME_LENGTH = 32;

const u16At = (bytes: Uint8Array, at: number) => bytes[at] << 8 | bytes[at + 1];

/** Where the name at `at` ends; Infinity if it is none. */
function nameEnd(bytes: Uint8Array, at: number): number {
  while (bytes[at] > 0 && bytes[at] < 64) at += 1 + bytes[at];
  if (bytes[at] === 0) return at + 1;
  return bytes[at] >= 0xc0 && u16At(bytes, at) - 0xc000 < at ? at + 2 : Infinity;
}

/** Whether a header has the flags and counts of usual messages. It needs the first six bytes. */
export function isUsualHeader(bytes: Uint8Array, at: number): boolean {
  return OPCODES.includes(bytes[at + 2] >> 3 & 15) && (bytes[at + 3] & 0x40) === 0 &&
    u16At(bytes, at + 4) <= 32;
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
      if (
        bytes[start] === NETBIOS_NAME_LENGTH &&
        bytes.subarray(start + 1, start + 33).every((byte) => byte >= 65 && byte <= 80)
      ) return "no";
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
