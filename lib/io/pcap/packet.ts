/** A captured packet, and what its headers say. */

import { EMPTY } from "../../core/bytes.ts";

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
}

/** IP protocol numbers. */
export const TCP = 6;
export const UDP = 17;

/** TCP flags. */
export const FIN = 0x01;
export const SYN = 0x02;
export const RST = 0x04;
export const ACK = 0x10;

/** Words in an endpoint: four of address, with IPv4 as `::ffff:a.b.c.d`, and then the port. */
export const ENDPOINT_WORDS = 5;

/** The headers of a TCP segment or a UDP datagram. One object is reused for every packet. */
export class Segment {
  /** The source's endpoint, then the destination's. */
  readonly endpoints: Int32Array = new Int32Array(2 * ENDPOINT_WORDS);
  time = 0;
  protocol = 0;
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
}

/** A big-endian 16-bit field. A DataView for each packet would cost more than all of its parsing. */
export function uint16(bytes: Uint8Array, at: number): number {
  return bytes[at] << 8 | bytes[at + 1];
}

/** A big-endian 32-bit field, signed. */
export function int32(bytes: Uint8Array, at: number): number {
  return bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
}

function formatHost(words: Int32Array, at: number): string {
  if (words[at] === 0 && words[at + 1] === 0 && words[at + 2] === 0xffff) {
    const address = words[at + 3];
    return `${address >>> 24}.${address >>> 16 & 255}.${address >>> 8 & 255}.${address & 255}`;
  }
  const groups = [...words.subarray(at, at + 4)].flatMap((word) => [word >>> 16, word & 0xffff]);
  // The URL parser knows the one right spelling (RFC 5952), and adds the brackets that an endpoint needs.
  return new URL(`http://[${groups.map((group) => group.toString(16)).join(":")}]`).hostname;
}
