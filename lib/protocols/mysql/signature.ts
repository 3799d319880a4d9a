/** Recognises MySQL's protocol by the server's greeting, or later by a command or the start of its answer. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { beginsWithSql } from "../common/sql_start.ts";
import { bodySizeAt, ERROR, HEADER_BYTES, OK } from "./frame.ts";

const QUERY = 0x03;
const PING = 0x0e;
const PREPARE = 0x16;
const EXECUTE = 0x17;

const bodyAt = (bytes: Uint8Array, at: number) =>
  bytes.subarray(at + HEADER_BYTES, at + HEADER_BYTES + bodySizeAt(bytes, at));

/** The greeting is version 10 and the server's own version. A server that refuses the client's host sends an error. */
export function matchGreeting(bytes: Uint8Array): Match {
  if (bytes[2] > 0 || bytes[3] > 0) return "no";
  if (bytes.length < HEADER_BYTES + bodySizeAt(bytes, 0) || bytes.length < HEADER_BYTES) {
    return bytes.length <= HEADER_BYTES || bytes[4] === 10 || bytes[4] === ERROR ? "unknown" : "no";
  }
  const body = legacyText(bodyAt(bytes, 0));
  if (/^\n\d+\.\d+[ -~]*\0.{12}\0/s.test(body)) return "sure";
  // The error begins with the byte ff and a number from 1024 to 1279, and may have a SQL state.
  return bytes[HEADER_BYTES + 2] === 4 && /^ÿ..(#\w{5})?[ -~]{12,}$/s.test(body) ? "likely" : "no";
}

/** A login has the sequence number 1. The server always speaks first, so its greeting decides. */
function matchLogin(bytes: Uint8Array): Match {
  return bytes.length < HEADER_BYTES || (bytes[2] === 0 && bytes[3] === 1) ? "unknown" : "no";
}

function matchCommand(bytes: Uint8Array): Match {
  if (bytes.length <= HEADER_BYTES) return "unknown";
  const body = bodyAt(bytes, 0);
  if (bytes[3] !== 0 || body.length === 0 || body[0] > 0x20) return "no";
  // A client that can send query attributes says first that there are none.
  const query = body.subarray(body[0] === QUERY && body[1] === 0 && body[2] === 1 ? 3 : 1);
  const isWhole = bytes.length === HEADER_BYTES + bodySizeAt(bytes, 0) ||
    bytes[HEADER_BYTES + body.length + 3] === 0;
  if (body[0] === QUERY || body[0] === PREPARE) {
    return beginsWithSql(query) ? (isWhole ? "sure" : "likely") : "unknown";
  }
  if (body[0] === EXECUTE) {
    return body.length >= 10 && body[6] === 1 && !(body[7] | body[8] | body[9]) ? "likely" : "no";
  }
  return body[0] === PING && body.length === 1 ? "likely" : "unknown";
}

/** An answer's packets count from 1. A result begins with the number of its columns, whose catalog is always `def`. */
function matchAnswer(bytes: Uint8Array): Match {
  if (bytes.length <= HEADER_BYTES) return "unknown";
  const body = bodyAt(bytes, 0);
  if (bytes[3] !== 1 || body.length === 0) return "no";
  const next = HEADER_BYTES + body.length;
  if (bytes[next + 3] === 2 && legacyText(bodyAt(bytes, next).subarray(0, 4)) === "\x03def") return "sure";
  if (body[0] === ERROR) return /^...#\w{5}[ -~]{8}/s.test(legacyText(body.subarray(0, 17))) ? "sure" : "no";
  return (body[0] === OK && body.length >= 7) || (body.length <= 2 && bytes[next + 3] === 2)
    ? "likely"
    : "unknown";
}

/** For a plain file, which has no direction: who sent these bytes. It needs the first five. */
export function senderOfFirst(bytes: Uint8Array): Direction {
  const isLogin = bytes[3] === 1 && bodySizeAt(bytes, 0) >= 32 && bytes[4] !== OK && bytes[4] !== ERROR;
  return isLogin || (bytes[3] === 0 && bytes[4] !== 10 && bytes[4] !== ERROR) ? "c2s" : "s2c";
}

export const MYSQL_SIGNATURE: Signature = {
  name: "MySQL",
  evidence: "MySQL's packets",
  ports: [3306, 6033],
  match: (bytes, direction) => direction === "c2s" ? matchLogin(bytes) : matchGreeting(bytes),
  matchMidstream: (bytes, direction) => direction === "c2s" ? matchCommand(bytes) : matchAnswer(bytes),
};
