/** Recognises Modbus by frames whose lengths suit their functions. A connection has no opening. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { isTcp, pduSize, type Role, rtuLengthAt, TCP_HEADER_BYTES, tcpLengthAt } from "./frame.ts";

/** This many frames in a row rule out chance. */
const ENOUGH_FRAMES = 3;

/** Functions that have no fixed shape, but are often the first: device identification, and Schneider's own. */
const OPENING_FUNCTIONS = [43, 90];

export function rolesOf(direction: Direction | undefined): readonly Role[] {
  return direction === undefined ? ["request", "response"] : [direction === "c2s" ? "request" : "response"];
}

function knownTcpLengthAt(bytes: Uint8Array, at: number, roles: readonly Role[]): number | undefined {
  const length = tcpLengthAt(bytes, at);
  if (!length) return length;
  if (at + length > bytes.length) return undefined;
  const pdu = bytes.subarray(at + TCP_HEADER_BYTES, at + length);
  return OPENING_FUNCTIONS.includes(pdu[0]) || roles.some((role) => pduSize(pdu, 0, role) === pdu.length)
    ? length
    : 0;
}

function match(bytes: Uint8Array, direction: Direction | undefined): Match {
  const roles = rolesOf(direction);
  const tcp = isTcp(bytes, false);
  let frames = 0;
  for (let at = 0; at < bytes.length && frames < ENOUGH_FRAMES && tcp !== undefined; frames++) {
    const length = tcp ? knownTcpLengthAt(bytes, at, roles) : rtuLengthAt(bytes, at, roles, false);
    if (length === undefined) break;
    if (length === 0 && !(tcp && tcpLengthAt(bytes, at))) return "no";
    // A header without a function that we know needs Modbus's port, so only one side may call it likely.
    if (length === 0) return frames > 0 || direction === "c2s" ? "likely" : "unknown";
    at += length;
  }
  return frames === ENOUGH_FRAMES ? "sure" : frames > 0 ? "likely" : "unknown";
}

/** Like `match`, but a frame that has the shape of the other side's shows that the sides were guessed wrongly. */
function matchMidstream(bytes: Uint8Array, direction: Direction): Match {
  const [own] = rolesOf(direction);
  const isOtherSide = isTcp(bytes, false) && knownTcpLengthAt(bytes, 0, [own]) === 0 &&
    plausibleTcpLengthAt(bytes, 0);
  return isOtherSide ? "no" : match(bytes, direction);
}

export const MODBUS_SIGNATURE: Signature = {
  name: "Modbus",
  evidence: "Modbus frames",
  ports: [502, 802],
  match,
  matchMidstream,
  matchDatagram: match,
};

/** The length of a frame that shows where we are after a gap. */
export function plausibleTcpLengthAt(bytes: Uint8Array, at: number): number | undefined {
  return knownTcpLengthAt(bytes, at, rolesOf(undefined));
}
