/** Recognises Modbus by frames whose lengths suit their functions. A connection has no opening. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { BOTH_ROLES, isTcp, knownTcpLengthAt, rolesOf, rtuLengthAt, tcpLengthAt } from "./frame.ts";

/** This many frames in a row rule out chance. */
const ENOUGH_FRAMES = 3;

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
    knownTcpLengthAt(bytes, 0, BOTH_ROLES);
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
