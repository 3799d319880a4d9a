/** Modbus's two framings. TCP puts a header with a length before the PDU; RTU a unit before it and a CRC after it. */

import type { Direction } from "../../engine/stage/context.ts";
import { crc } from "../../stages/framing/checksum/crc.ts";

export type Role = "request" | "response";

export const BOTH_ROLES: readonly Role[] = ["request", "response"];

/** The transaction id, the protocol id, the length and the unit. */
export const TCP_HEADER_BYTES = 7;
const MAX_PDU_BYTES = 253;
const MAX_RTU_UNIT = 247;

/** The size of a PDU: fixed, or with a count of further bytes as its last fixed byte. */
type Shape = number | { counted: number };

const counted = (size: number): Shape => ({ counted: size });

/** The shapes of each public function's request and response. */
const SHAPES: Record<number, Record<Role, Shape>> = {
  1: { request: 5, response: counted(2) },
  2: { request: 5, response: counted(2) },
  3: { request: 5, response: counted(2) },
  4: { request: 5, response: counted(2) },
  5: { request: 5, response: 5 },
  6: { request: 5, response: 5 },
  7: { request: 1, response: 2 },
  8: { request: 5, response: 5 },
  11: { request: 1, response: 5 },
  12: { request: 1, response: counted(2) },
  15: { request: counted(6), response: 5 },
  16: { request: counted(6), response: 5 },
  17: { request: 1, response: counted(2) },
  20: { request: counted(2), response: counted(2) },
  21: { request: counted(2), response: counted(2) },
  22: { request: 7, response: 7 },
  23: { request: counted(10), response: counted(2) },
};

/** Functions that have no fixed shape, but are often the first: device identification, and Schneider's own. */
const OPENING_FUNCTIONS = [43, 90];

const crc16 = crc(16, [0x8005, 0xffff, true, 0]);

/** The roles that a frame can have in this direction. */
export function rolesOf(direction: Direction | undefined): readonly Role[] {
  return direction === undefined ? BOTH_ROLES : [direction === "c2s" ? "request" : "response"];
}

/** The size of the PDU at `at`; 0 if its function has no known shape, and undefined if its count is cut off. */
export function pduSize(bytes: Uint8Array, at: number, role: Role): number | undefined {
  if (at >= bytes.length) return undefined;
  if (bytes[at] > 0x80) return role === "response" ? 2 : 0;
  const shape = SHAPES[bytes[at]]?.[role] ?? 0;
  if (typeof shape === "number") return shape;
  return at + shape.counted > bytes.length ? undefined : shape.counted + bytes[at + shape.counted - 1];
}

/** The length of the TCP frame at `at`; 0 if there is none, and undefined if its header is cut off. */
export function tcpLengthAt(bytes: Uint8Array, at: number): number | undefined {
  if (at + 6 > bytes.length) return undefined;
  const length = bytes[at + 5];
  // The specification allows 254, and real devices send 255.
  return (bytes[at + 2] | bytes[at + 3] | bytes[at + 4]) === 0 && length >= 2 ? 6 + length : 0;
}

/** Like {@linkcode tcpLengthAt}, but the PDU must have the size that its function has in one of these roles. */
export function knownTcpLengthAt(bytes: Uint8Array, at: number, roles: readonly Role[]): number | undefined {
  const length = tcpLengthAt(bytes, at);
  if (!length) return length;
  if (at + length > bytes.length) return undefined;
  const pdu = bytes.subarray(at + TCP_HEADER_BYTES, at + length);
  return OPENING_FUNCTIONS.includes(pdu[0]) || roles.some((role) => pduSize(pdu, 0, role) === pdu.length)
    ? length
    : 0;
}

/** The length of an RTU frame of a known shape in one of these roles, in the manner of {@linkcode tcpLengthAt}. */
export function rtuLengthAt(
  bytes: Uint8Array,
  at: number,
  roles: readonly Role[],
  ended: boolean,
): number | undefined {
  if (bytes[at] > MAX_RTU_UNIT && bytes[at] !== 0xff) return 0;
  const sizes = roles.map((role) => pduSize(bytes, at + 1, role));
  // The shortest is tried first, so that a frame is never held back for bytes that are not its own.
  for (const size of sizes.toSorted((a, b) => a! - b!)) {
    if (size === 0) continue;
    if (size === undefined || at + size + 3 > bytes.length) return ended ? 0 : undefined;
    if (crc16(bytes.subarray(at, at + size + 3)) === 0) return size + 3;
  }
  return 0;
}

/** The length of an RTU frame whose function has no known shape, which only its CRC tells. */
export function otherRtuLengthAt(bytes: Uint8Array, at: number, ended: boolean): number | undefined {
  if (bytes[at + 1] in SHAPES || bytes[at + 1] === 0 || bytes[at + 1] >= 0x80) return 0;
  for (let length = 4; length <= MAX_PDU_BYTES + 3; length++) {
    if (at + length > bytes.length) return ended ? 0 : undefined;
    if (crc16(bytes.subarray(at, at + length)) === 0) return length;
  }
  return 0;
}

/** Whether a stream that begins so is Modbus TCP. An RTU request for address 0 begins like that too. */
export function isTcp(bytes: Uint8Array, ended: boolean): boolean | undefined {
  if (bytes[2] > 0 || bytes[3] > 0 || bytes[4] > 0) return false;
  if (bytes.length < 8) return ended ? tcpLengthAt(bytes, 0) !== 0 : undefined;
  const isWrite = (bytes[1] === 15 && bytes[6] === (bytes[5] + 7) >> 3) ||
    (bytes[1] === 16 && bytes[6] === 2 * bytes[5]);
  return tcpLengthAt(bytes, 0) !== 0 && !isWrite && crc16(bytes.subarray(0, 8)) !== 0;
}
