/** Reads a packet's IP and transport headers. Checksums are not checked: offloading leaves them wrong. */

import { EMPTY } from "../../core/bytes.ts";
import type { FragmentReassembler, PartialDatagram } from "./fragments.ts";
import { findIp } from "./link.ts";
import {
  type Contents,
  ENDPOINT_WORDS,
  int32,
  ipLength,
  type Packet,
  Segment,
  TCP,
  UDP,
  uint16,
} from "./packet.ts";
import { ipProtocolName } from "./protocol_names.ts";
import { ipAfterGre, ipInUdpTunnel, udpTunnelAt } from "./tunnels.ts";

/**
 * What a packet turned out to be: TCP or UDP, part of a datagram that is not whole yet, another protocol over IP,
 * something other than IP, of a link type that we do not read, or with headers that are cut off or impossible.
 */
export type PacketKind = "segment" | "fragment" | "other-ip" | "not-ip" | "unknown-link" | "malformed";

/** Tunnels, extension headers and layers of fragments in one packet. */
const MAX_HEADERS = 32;
const HOME_ADDRESS_OPTION = 0xc9;

/** Walks from header to header. Each step reads the header at `#at`, and either moves on or gives the packet's kind. */
export class Dissector {
  /** The headers of the last packet whose kind was `segment`. For `other-ip` and `fragment`, only its addresses. */
  readonly segment: Segment = new Segment();
  /** What the last packet of kind `other-ip` or `not-ip` holds, such as `ARP`. */
  protocolName = "";
  /** The outermost tunnel over UDP that the last packet came through, such as `VXLAN`. */
  tunnelName: string | undefined;
  /** The datagram of which the last packet is a fragment. */
  datagram: PartialDatagram | undefined;
  readonly #fragments: FragmentReassembler;
  readonly #opensUdpTunnels: boolean;
  /** The parts of the last frame that are still to be read, last first. */
  readonly #parts: { contents: Contents; bytes: Uint8Array; end: number; tunnel: number }[] = [];
  #bytes = EMPTY;
  #at = 0;
  /** Where the innermost IP packet ended on the wire: before any padding, and maybe past what was captured. */
  #end = 0;
  #headersLeft = 0;

  constructor(fragments: FragmentReassembler, opensUdpTunnels: boolean) {
    this.#fragments = fragments;
    this.#opensUdpTunnels = opensUdpTunnels;
  }

  dissect({ linkType, time, bytes, originalLength, interfaceId }: Packet): PacketKind {
    const { segment } = this;
    segment.time = time;
    segment.tunnel = 0;
    segment.capturePoint = interfaceId === undefined ? 0 : interfaceId + 1;
    this.tunnelName = this.datagram = undefined;
    this.#bytes = bytes;
    this.#end = Math.max(originalLength, bytes.length);
    this.#headersLeft = MAX_HEADERS;
    const contents = findIp(linkType, bytes, 0, segment);
    if (contents === undefined) return "unknown-link";
    if (typeof contents !== "number") return this.#walk(this.#enter(contents));
    this.#at = contents;
    return this.#walk(this.#ip());
  }

  /** Dissects the next packet of a frame that holds several. Undefined once there are no more. */
  nextPart(): PacketKind | undefined {
    if (this.#parts.length === 0) return undefined;
    this.#headersLeft = MAX_HEADERS;
    return this.#walk(this.#enterPart());
  }

  #walk(kind: PacketKind | undefined): PacketKind {
    while (kind === undefined && this.#headersLeft-- > 0) kind = this.#next();
    return kind ?? "malformed";
  }

  #next(): PacketKind | undefined {
    switch (this.segment.protocol) {
      case TCP:
        return this.#tcp();
      case UDP:
        return this.#udp();
      case 0: // hop-by-hop options
      case 43: // routing
      case 60: // destination options
        return this.#options(8 * (this.#bytes[this.#at + 1] + 1));
      case 51: // authentication
        return this.#extension(4 * (this.#bytes[this.#at + 1] + 2));
      case 44:
        return this.#ipv6Fragment();
      case 4: // IP in IP
      case 41:
        return this.#ip();
      case 47:
        return this.#enter(ipAfterGre(this.#bytes, this.#at, this.segment));
      default:
        this.protocolName = ipProtocolName(this.segment.protocol);
        return "other-ip";
    }
  }

  #has(size: number): boolean {
    return this.#at + size <= Math.min(this.#bytes.length, this.#end);
  }

  /** Cuts off what follows the packet. With segmentation offload, a captured header may give the length as 0. */
  #limit(start: number, length: number): void {
    if (length !== 0) this.#end = Math.min(this.#end, start + length);
  }

  #ip(): PacketKind | undefined {
    return this.#bytes[this.#at] >> 4 === 6 ? this.#ipv6() : this.#ipv4();
  }

  #ipv4(): PacketKind | undefined {
    const bytes = this.#bytes, at = this.#at, { endpoints } = this.segment;
    const headerLength = 4 * (bytes[at] & 15);
    this.#limit(at, uint16(bytes, at + 2));
    if (bytes[at] >> 4 !== 4 || headerLength < 20 || !this.#has(headerLength)) return "malformed";
    for (let side = 0, word = 0; side < 2; side++, word += ENDPOINT_WORDS) {
      endpoints[word] = endpoints[word + 1] = 0;
      endpoints[word + 2] = 0xffff;
      endpoints[word + 3] = int32(bytes, at + 12 + 4 * side);
    }
    this.segment.protocol = bytes[at + 9];
    const id = this.segment.ipId = uint16(bytes, at + 4);
    this.#at += headerLength;
    const field = uint16(bytes, at + 6);
    return this.#fragment(bytes[at + 9] << 16 | id, 8 * (field & 0x1fff), field & 0x2000);
  }

  #ipv6(): PacketKind | undefined {
    const bytes = this.#bytes, at = this.#at;
    if (!this.#has(40)) return "malformed";
    this.#ipv6Address(0, at + 8);
    this.#ipv6Address(ENDPOINT_WORDS, at + 24);
    this.segment.protocol = bytes[at + 6];
    this.segment.ipId = 0;
    this.#limit(this.#at += 40, uint16(bytes, at + 4));
  }

  #ipv6Address(word: number, at: number): void {
    for (let i = 0; i < 4; i++) this.segment.endpoints[word + i] = int32(this.#bytes, at + 4 * i);
  }

  /** A routing header may name the final destination, and a destination option the sender's home address (RFC 6275). */
  #options(length: number): PacketKind | undefined {
    const bytes = this.#bytes, at = this.#at, { protocol } = this.segment;
    if (protocol === 43 && length >= 24 && bytes[at + 3] > 0) {
      const type = bytes[at + 2]; // a segment routing header (4) lists its hops backwards
      if (type === 0 || type === 2) this.#ipv6Address(ENDPOINT_WORDS, at + length - 16);
      else if (type === 4) this.#ipv6Address(ENDPOINT_WORDS, at + 8);
    }
    for (let option = at + 2; protocol === 60 && option + 18 <= at + length;) {
      if (bytes[option] === HOME_ADDRESS_OPTION) this.#ipv6Address(0, option + 2);
      option += bytes[option] === 0 ? 1 : 2 + bytes[option + 1];
    }
    return this.#extension(length);
  }

  #extension(length: number): PacketKind | undefined {
    if (!this.#has(length)) return "malformed";
    this.segment.protocol = this.#bytes[this.#at];
    this.#at += length;
  }

  #ipv6Fragment(): PacketKind | undefined {
    const field = uint16(this.#bytes, this.#at + 2);
    const id = int32(this.#bytes, this.#at + 4);
    return this.#extension(8) ?? this.#fragment(id, field & 0xfff8, field & 1);
  }

  /** Passes a fragment to the reassembler. If it completes a datagram, dissection continues in that datagram. */
  #fragment(id: number, start: number, moreFlag: number): PacketKind | undefined {
    if (start === 0 && moreFlag === 0) return;
    const fragment = {
      start,
      length: this.#end - this.#at,
      bytes: this.#bytes.subarray(this.#at, this.#end),
    };
    const datagram = this.datagram = this.#fragments.add(this.segment, id, fragment, moreFlag === 0);
    if (!datagram.complete) return "fragment";
    this.segment.protocol = datagram.protocol;
    this.#bytes = datagram.bytes;
    this.#at = 0;
    this.#end = datagram.total;
  }

  /** Goes on with what a tunnel or a part of a frame holds. */
  #enter(contents: Contents): PacketKind | undefined {
    if (typeof contents === "string") {
      this.protocolName = contents;
      return "not-ip";
    }
    const bytes = this.#bytes = this.#bytes.subarray(0, this.#end);
    if (typeof contents !== "number") {
      const { tunnel } = this.segment;
      for (const part of contents.toReversed()) this.#parts.push({ ...part, bytes, tunnel });
      return contents.length === 0 ? "malformed" : this.#enterPart();
    }
    // A mirror may cut packets short. The inner length then tells how much is missing.
    this.#end = Math.max(this.#end, contents + ipLength(bytes, contents));
    this.#at = contents;
    return this.#ip();
  }

  #enterPart(): PacketKind | undefined {
    const { contents, bytes, end, tunnel } = this.#parts.pop()!;
    this.#bytes = bytes;
    this.#end = end;
    this.segment.tunnel = tunnel;
    return this.#enter(contents);
  }

  #tcp(): PacketKind {
    const bytes = this.#bytes, at = this.#at, { segment } = this;
    const headerLength = 4 * (bytes[at + 12] >> 4);
    // A short snapshot may cut the options off, and the segment still tells how much is missing.
    if (!this.#has(14) || headerLength < 20 || at + headerLength > this.#end) return "malformed";
    segment.seq = int32(bytes, at + 4);
    segment.ack = int32(bytes, at + 8);
    segment.flags = bytes[at + 13];
    return this.#payload(headerLength);
  }

  #udp(): PacketKind | undefined {
    const bytes = this.#bytes, at = this.#at;
    this.#limit(at, uint16(bytes, at + 4));
    if (!this.#has(8)) return "malformed";
    const tunnel = udpTunnelAt(uint16(bytes, at + 2)) ?? udpTunnelAt(uint16(bytes, at));
    if (tunnel === undefined || !this.#opensUdpTunnels) return this.#payload(8);
    const contents = ipInUdpTunnel(tunnel, bytes, at + 8, this.#end, this.segment);
    if (contents === undefined) return this.#payload(8);
    this.tunnelName ??= tunnel.name;
    return this.#enter(contents);
  }

  #payload(headerLength: number): PacketKind {
    const { segment } = this;
    const start = this.#at + headerLength;
    segment.endpoints[ENDPOINT_WORDS - 1] = uint16(this.#bytes, this.#at);
    segment.endpoints[2 * ENDPOINT_WORDS - 1] = uint16(this.#bytes, this.#at + 2);
    segment.length = this.#end - start;
    segment.payload = segment.length === 0 ? EMPTY : this.#bytes.subarray(start, this.#end);
    return "segment";
  }
}
