/** Makes IP packets, checksums and all, for bytes that we saw on a socket. */

import { EMPTY, viewOf } from "../../../core/bytes.ts";
import { ACK, RST, SYN, TCP, UDP } from "../packet.ts";

/** An address of 4 or 16 bytes, and a port. */
export interface SocketAddress {
  address: Uint8Array;
  port: number;
}

/** One direction of a flow. Both addresses have the same length. */
export interface Route {
  from: SocketAddress;
  to: SocketAddress;
}

/** The most data in one TCP packet: IPv4's 65,535 bytes less two headers. */
export const MAX_SEGMENT_BYTES = 65_495;

/** The receive window that both sides always announce. */
export const WINDOW_BYTES = 65_535;

const HOP_LIMIT = 64;
const DONT_FRAGMENT = 0x4000;
/** The maximum segment size, and "SACK permitted": Wireshark remarks on a SYN that lacks either. */
const SYN_OPTIONS = Uint8Array.of(2, 4, MAX_SEGMENT_BYTES >> 8, MAX_SEGMENT_BYTES & 0xff, 1, 1, 4, 2);

const packet = new Uint8Array(40 + 65_535);
const view = viewOf(packet);

/** A TCP segment, valid until the next packet is made. */
export function tcpPacket(route: Route, flags: number, seq: number, ack: number, data = EMPTY): Uint8Array {
  const options = flags & SYN ? SYN_OPTIONS : EMPTY;
  const header = 20 + options.length;
  const at = begin(route, TCP, header + data.length);
  view.setUint32(at + 4, seq);
  view.setUint32(at + 8, flags & ACK ? ack : 0);
  view.setUint16(at + 12, header << 10 | flags);
  view.setUint16(at + 14, flags & RST ? 0 : WINDOW_BYTES);
  view.setUint32(at + 16, 0);
  packet.set(options, at + 20);
  packet.set(data, at + header);
  view.setUint16(at + 16, transportChecksum(route, TCP, at, header + data.length));
  return packet.subarray(0, at + header + data.length);
}

/** A UDP datagram, valid until the next packet is made. */
export function udpPacket(route: Route, data: Uint8Array): Uint8Array {
  const length = 8 + data.length;
  const at = begin(route, UDP, length);
  view.setUint16(at + 4, length);
  view.setUint16(at + 6, 0);
  packet.set(data, at + 8);
  // Zero would mean that there is no checksum.
  view.setUint16(at + 6, transportChecksum(route, UDP, at, length) || 0xffff);
  return packet.subarray(0, at + length);
}

/** Writes the IP header and the ports, and returns where the ports are. */
function begin({ from, to }: Route, protocol: number, length: number): number {
  const v4 = from.address.length === 4;
  const size = v4 ? 20 : 40;
  packet.set(from.address, size - 2 * from.address.length);
  packet.set(to.address, size - to.address.length);
  if (v4) {
    view.setUint32(0, 0x4500_0000 | size + length);
    view.setUint32(4, DONT_FRAGMENT);
    view.setUint32(8, HOP_LIMIT << 24 | protocol << 16);
    view.setUint16(10, checksum(0, size, 0));
  } else {
    view.setUint32(0, 0x6000_0000);
    view.setUint32(4, length << 16 | protocol << 8 | HOP_LIMIT);
  }
  view.setUint16(size, from.port);
  view.setUint16(size + 2, to.port);
  return size;
}

/** The pseudo-header's addresses lie just before the segment, so one run covers both. */
function transportChecksum(route: Route, protocol: number, at: number, length: number): number {
  return checksum(at - 2 * route.from.address.length, at + length, protocol + length);
}

/** The Internet checksum of RFC 1071, four bytes at a time. */
function checksum(start: number, end: number, sum: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) sum += view.getUint32(at);
  for (; at < end; at++) sum += at % 2 === 0 ? packet[at] << 8 : packet[at];
  while (sum > 0xffff) sum = sum % 0x10000 + Math.floor(sum / 0x10000);
  return 0xffff - sum;
}
