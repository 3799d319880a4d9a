/** A captured packet, and what its headers say. */

import { EMPTY } from "../../core/bytes.ts";
import { formatIp } from "../../core/ip.ts";

/** One packet, from a file or an interface. */
export interface Packet {
  /** Its LINKTYPE_ number, as in pcap files. */
  linkType: number;
  /** Microseconds since 1970. */
  time: number;
  /** What was captured of it. Events hold views of these bytes, so nobody may change them afterwards. */
  bytes: Uint8Array;
  /** Its length before it was cut to the snapshot length. */
  originalLength: number;
  /** The number of its interface, if the file has several. */
  interfaceId?: number;
}

/**
 * What follows a link's or a tunnel's header: the offset of an IP header, the name of something else, or parts that
 * each have an end of their own.
 */
export type Contents = number | string | FramePart[];

/** One of the packets in a frame. */
export interface FramePart {
  contents: Contents;
  end: number;
}

/** IP protocol numbers. */
export const TCP = 6;
export const UDP = 17;

/** TCP flags. */
export const FIN = 0x01;
export const SYN = 0x02;
export const RST = 0x04;
export const PSH = 0x08;
export const ACK = 0x10;

/** Words in an endpoint: four of address, with IPv4 as `::ffff:a.b.c.d`, and then the port. */
export const ENDPOINT_WORDS = 5;

/** The headers of a TCP segment or a UDP datagram. One object is reused for every packet. */
export class Segment {
  /** The source's endpoint, then the destination's. */
  readonly endpoints: Int32Array = new Int32Array(2 * ENDPOINT_WORDS);
  time = 0;
  protocol = 0;
  /** A hash of the ids, such as VXLAN's VNI, of the tunnels that it came through; 0 without any. */
  tunnel = 0;
  /** A hash of where it was captured, if the capture can show a packet in several places; otherwise 0. */
  capturePoint = 0;
  /** IPv4's identification field; 0 for IPv6. */
  ipId = 0;
  /** TCP only. The numbers are signed, as they are only ever subtracted. */
  flags = 0;
  seq = 0;
  ack = 0;
  /** What was captured of the payload. */
  payload: Uint8Array = EMPTY;
  /** The payload's length on the wire. */
  length = 0;

  get sourcePort(): number {
    return this.endpoints[ENDPOINT_WORDS - 1];
  }

  get destinationPort(): number {
    return this.endpoints[2 * ENDPOINT_WORDS - 1];
  }

  /** The source's address as text, in brackets if it is IPv6. */
  get sourceHost(): string {
    return formatHost(this.endpoints, 0);
  }

  get destinationHost(): string {
    return formatHost(this.endpoints, ENDPOINT_WORDS);
  }

  enterTunnel(id: number): void {
    this.tunnel = addToHash(this.tunnel, id);
  }

  /** A copy that stays as it is when the next packet is read. */
  clone(): Segment {
    const { endpoints, payload, ...numbers } = this;
    const copy = Object.assign(new Segment(), numbers, { payload: payload.slice() });
    copy.endpoints.set(endpoints);
    return copy;
  }
}

/** One step of a hash that is never 0, and is small enough for V8 to keep unboxed. */
export function addToHash(hash: number, value: number): number {
  hash = Math.imul(hash ^ value, 0x9e3779b1);
  return (hash ^ hash >>> 15) & 0x1fffffff | 0x20000000;
}

/** Adds the bytes from `start` to `end` to a hash. */
export function addBytesToHash(hash: number, bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) hash = addToHash(hash, bytes[at]);
  return hash;
}

/** A big-endian 16-bit field. A DataView for each packet would cost more than all of its parsing. */
export function uint16(bytes: Uint8Array, at: number): number {
  return bytes[at] << 8 | bytes[at + 1];
}

/** A little-endian 16-bit field. */
export function uint16le(bytes: Uint8Array, at: number): number {
  return bytes[at] | bytes[at + 1] << 8;
}

/** A big-endian 32-bit field, signed. */
export function int32(bytes: Uint8Array, at: number): number {
  return bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
}

/** The length that the IP packet at `at` gives itself, with its header. */
export function ipLength(bytes: Uint8Array, at: number): number {
  return bytes[at] >> 4 === 6 ? 40 + uint16(bytes, at + 4) : uint16(bytes, at + 2);
}

function formatHost(words: Int32Array, at: number): string {
  if (words[at] === 0 && words[at + 1] === 0 && words[at + 2] === 0xffff) {
    const address = words[at + 3];
    return `${address >>> 24}.${address >>> 16 & 255}.${address >>> 8 & 255}.${address & 255}`;
  }
  const bytes = new Uint8Array(16).map((_, i) => words[at + (i >> 2)] >> 24 - 8 * (i & 3));
  return `[${formatIp(bytes)}]`;
}
