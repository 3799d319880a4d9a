/** Recognises PostgreSQL's protocol, at the start of a connection or in its middle. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { beginsWithSql } from "../common/sql_start.ts";
import { HEADER_BYTES, knownLengthAt, startupLengthAt, u32At } from "./frame.ts";

/** How many messages are looked at. */
const MAX_MESSAGES = 64;

function matchClient(bytes: Uint8Array): Match {
  const length = startupLengthAt(bytes, 0);
  if (!length) return length === 0 ? "no" : "unknown";
  if (u32At(bytes, 4) >>> 16 !== 3) return "sure";
  // The parameters are pairs of strings, and one of them must be the user.
  if (legacyText(bytes.subarray(7, length)).match(/(^.|\0)user\0/s)) return "sure";
  return bytes.length < length ? "unknown" : "no";
}

function matchServer(bytes: Uint8Array): Match {
  // One letter answers a request for encryption, and anything may follow it.
  if ("SNG".includes(String.fromCharCode(bytes[0])) || bytes.length < HEADER_BYTES + 4) return "unknown";
  const length = knownLengthAt(bytes, 0, "s2c")!;
  if (length === 0 || length > 1000 || !"REv".includes(String.fromCharCode(bytes[0]))) return "no";
  if (bytes[0] !== 0x52) return "unknown";
  return u32At(bytes, HEADER_BYTES) > 12 ? "no" : matchMessages(bytes, "s2c") === "sure" ? "sure" : "likely";
}

/** Judges a run of messages that have types. */
function matchMessages(bytes: Uint8Array, direction: Direction): Match {
  let types = "";
  for (let at = 0; at < bytes.length && types.length < MAX_MESSAGES;) {
    const length = knownLengthAt(bytes, at, direction);
    if (length === 0) return "no";
    if (length === undefined || at + length > bytes.length) break;
    const type = String.fromCharCode(bytes[at]);
    const body = bytes.subarray(at + HEADER_BYTES, at += length);
    if (type === "Q" && body.indexOf(0) !== body.length - 1) return "no";
    if (type === "Q" && beginsWithSql(body)) return "sure";
    if (type === "Z") return !"ITE".includes(legacyText(body)) ? "no" : types ? "sure" : "likely";
    types += type;
  }
  if (direction === "c2s" ? /(P|B).*[SH]/.test(types) : /TD|D{8}/.test(types) && isRow(bytes, types)) {
    return "sure";
  }
  return /[QPBT]|DD/.test(types) ? "likely" : "unknown";
}

/** Whether the values of the first DataRow fill it exactly. `types` are those of the whole messages in `bytes`. */
function isRow(bytes: Uint8Array, types: string): boolean {
  let at = 0;
  for (let before = types.indexOf("D"); before > 0; before--) at += 1 + u32At(bytes, at + 1);
  const end = at + 1 + u32At(bytes, at + 1);
  let values = bytes[at + HEADER_BYTES] << 8 | bytes[at + HEADER_BYTES + 1];
  for (at += HEADER_BYTES + 2; values > 0 && at + 4 <= end; values--) {
    at += 4 + Math.max(u32At(bytes, at) | 0, 0);
  }
  return values === 0 && at === end;
}

export const POSTGRES_SIGNATURE: Signature = {
  name: "PostgreSQL",
  evidence: "PostgreSQL's messages",
  ports: [5432, 6432],
  match(bytes, direction) {
    if (direction !== undefined) return direction === "c2s" ? matchClient(bytes) : matchServer(bytes);
    return bytes[0] === 0 ? matchClient(bytes) : matchMessages(bytes, senderOfFirst(bytes));
  },
  matchMidstream: matchMessages,
};

/** For a plain file, which has no direction: who sent these bytes, by the type of their first message. */
export function senderOfFirst(bytes: Uint8Array): Direction {
  return "\0QPBFXp".includes(String.fromCharCode(bytes[0])) ? "c2s" : "s2c";
}
