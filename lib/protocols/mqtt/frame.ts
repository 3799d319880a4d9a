/** The fixed header of an MQTT packet: a type and flags in one byte, then the remaining length as a varint. */

import { Cursor } from "../../core/cursor.ts";
import type { Direction } from "../../engine/stage/context.ts";

const PACKET_TYPES = [
  "Reserved",
  "CONNECT",
  "CONNACK",
  "PUBLISH",
  "PUBACK",
  "PUBREC",
  "PUBREL",
  "PUBCOMP",
  "SUBSCRIBE",
  "SUBACK",
  "UNSUBSCRIBE",
  "UNSUBACK",
  "PINGREQ",
  "PINGRESP",
  "DISCONNECT",
  "AUTH",
] as const;

export type PacketType = typeof PACKET_TYPES[number];

/** The packets that only one side sends. */
const SENDERS: Partial<Record<PacketType, Direction>> = {
  CONNECT: "c2s",
  SUBSCRIBE: "c2s",
  UNSUBSCRIBE: "c2s",
  PINGREQ: "c2s",
  CONNACK: "s2c",
  SUBACK: "s2c",
  UNSUBACK: "s2c",
  PINGRESP: "s2c",
};

export interface FixedHeader {
  type: PacketType;
  flags: number;
  /** Where the rest of the packet begins and ends. */
  from: number;
  to: number;
}

/** The flags that a type must have, unless it is PUBLISH. */
export function requiredFlags(type: PacketType): number {
  return type === "PUBREL" || type === "SUBSCRIBE" || type === "UNSUBSCRIBE" ? 2 : 0;
}

/** The header at `at`; null if there is none, and undefined if it is cut off. */
export function readFixedHeader(bytes: Uint8Array, at: number): FixedHeader | null | undefined {
  if (at >= bytes.length) return undefined;
  if (bytes[at] < 0x10) return null;
  const cursor = new Cursor(bytes, undefined, at + 1);
  const length = cursor.tryVarint(4);
  if (length < 0 || length === Infinity) return length < 0 ? undefined : null;
  return {
    type: PACKET_TYPES[bytes[at] >> 4],
    flags: bytes[at] & 15,
    from: cursor.at,
    to: cursor.at + length,
  };
}

/** The topic of a PUBLISH, if it is printable, has no wildcard and fits; undefined if it is cut off. */
export function topicIn(bytes: Uint8Array, { from, to }: FixedHeader): Uint8Array | null | undefined {
  if (from + 2 > bytes.length) return to - from < 2 ? null : undefined;
  const end = from + 2 + (bytes[from] << 8 | bytes[from + 1]);
  const topic = bytes.subarray(from + 2, end);
  if (end > to || end - from > 1024 || topic.some((byte) => byte < 0x20 || byte === 0x23 || byte === 0x2b)) {
    return null;
  }
  return end > bytes.length ? undefined : topic;
}

/** Like {@linkcode readFixedHeader}, but the packet must be a usual one from this side. */
export function readUsualHeader(
  bytes: Uint8Array,
  at: number,
  direction: Direction | undefined,
): FixedHeader | null | undefined {
  const header = readFixedHeader(bytes, at);
  if (!header) return header;
  const { type, flags, from, to } = header;
  if (direction !== undefined && (SENDERS[type] ?? direction) !== direction) return null;
  if (type === "PUBLISH") return (flags & 6) === 6 ? null : topicIn(bytes, header) && header;
  return isUsualSize(type, to - from) && flags === requiredFlags(type) && type !== "AUTH" ? header : null;
}

/** For any type but PUBLISH. `size` is that of the packet after its fixed header. */
function isUsualSize(type: PacketType, size: number): boolean {
  if (type === "PINGREQ" || type === "PINGRESP") return size === 0;
  if (type === "DISCONNECT") return size <= 2;
  return size >= 2 && (size <= 4 || !type.startsWith("PUB"));
}
