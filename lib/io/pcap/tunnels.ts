/** Finds the IP header inside a tunnel, and adds the tunnel's id to the segment. */

import { ipAfterEthernet, ipAfterEtherType } from "./ethernet.ts";
import { type Contents, int32, ipLength, type Segment, uint16 } from "./packet.ts";
import { isKnownEtherType } from "./protocol_names.ts";
import { ipAfterWifi, isPlainWifiData } from "./wifi.ts";

/** A tunnel over UDP. */
export interface UdpTunnel {
  name: string;
  ports: readonly number[];
  /** Reads the header at `at`, in a datagram that ends at `end`. Undefined if it is not this tunnel's. */
  open(bytes: Uint8Array, at: number, segment: Segment, end: number): Contents | undefined;
}

/** The IP protocols that are tunnels: IPv4 and IPv6 in IP, and GRE. */
export const TUNNEL_PROTOCOLS: readonly number[] = [4, 41, 47];

export const UDP_TUNNELS: readonly UdpTunnel[] = [
  // 8472 is Linux's default, which flannel and Cilium keep, and 4790 is for the generic protocol extension.
  { name: "VXLAN", ports: [4789, 4790, 8472], open: ipAfterVxlan },
  { name: "Geneve", ports: [6081], open: ipAfterGeneve },
  { name: "GTP-U", ports: [2152], open: ipAfterGtp },
  { name: "GRE over UDP", ports: [4754], open: ipAfterGreInUdp },
  { name: "TZSP", ports: [37008], open: ipAfterTzsp },
];

/** For each port, its tunnel's place in {@linkcode UDP_TUNNELS} plus one. Every datagram is looked up here. */
const TUNNEL_NUMBERS = new Uint8Array(65536);
UDP_TUNNELS.forEach(({ ports }, i) => ports.forEach((port) => TUNNEL_NUMBERS[port] = i + 1));

/** The most that follows an IP packet in a frame: Ethernet's padding and checksum, and a switch's trailer. */
const MAX_TRAILER_BYTES = 64;

/** The tunnel that uses a port, if any does. */
export function udpTunnelAt(port: number): UdpTunnel | undefined {
  return TUNNEL_NUMBERS[port] === 0 ? undefined : UDP_TUNNELS[TUNNEL_NUMBERS[port] - 1];
}

/**
 * What the datagram from `at` to `end` holds. Any program may use a tunnel's port, so this gives undefined unless both
 * the tunnel's header and what follows it are right.
 */
export function ipInUdpTunnel(
  { open }: UdpTunnel,
  bytes: Uint8Array,
  at: number,
  end: number,
  segment: Segment,
): Contents | undefined {
  const { tunnel, capturePoint } = segment;
  bytes = bytes.subarray(0, end);
  const contents = open(bytes, at, segment, end);
  if (contents !== undefined && isConvincing(contents, bytes, end)) return contents;
  Object.assign(segment, { tunnel, capturePoint });
}

function isConvincing(contents: Contents, bytes: Uint8Array, end: number): boolean {
  if (typeof contents === "string") return contents === "STP" || isKnownEtherType(contents);
  if (typeof contents !== "number") return contents.length > 0;
  const at = contents, version = bytes[at] >> 4;
  const headerLength = version === 6 ? 40 : 4 * (bytes[at] & 15);
  if ((version !== 4 && version !== 6) || headerLength < 20 || at + headerLength > bytes.length) return false;
  const length = ipLength(bytes, at), trailer = end - at - length;
  if (length >= headerLength && trailer >= 0 && trailer <= MAX_TRAILER_BYTES) return true;
  // A mirror may cut a packet short, and offloading leave its length out. Then something else must bear the header out.
  return version === 6 ? uint16(bytes, at - 2) === 0x86dd : hasRightChecksum(bytes, at, headerLength);
}

function hasRightChecksum(bytes: Uint8Array, at: number, length: number): boolean {
  let sum = 0;
  for (let i = 0; i < length; i += 2) sum += uint16(bytes, at + i);
  return sum % 0xffff === 0;
}

/** RFC 7348. With the flag 0x04 of the generic protocol extension, the fourth byte says what follows. */
function ipAfterVxlan(bytes: Uint8Array, at: number, segment: Segment): Contents | undefined {
  if ((bytes[at] & 0x38) !== 0x08) return undefined;
  segment.enterTunnel(int32(bytes, at + 4) >>> 8);
  const next = bytes[at] & 0x04 ? bytes[at + 3] : 3;
  if (next === 3) return ipAfterEthernet(bytes, at + 8, segment);
  return next === 1 || next === 2 ? at + 8 : undefined;
}

/** RFC 8926. The first byte has the version, and the length of the options in words. */
function ipAfterGeneve(bytes: Uint8Array, at: number, segment: Segment): Contents | undefined {
  if (bytes[at] >> 6 !== 0 || (bytes[at + 1] & 0x3f) !== 0) return undefined;
  segment.enterTunnel(int32(bytes, at + 4) >>> 8);
  return ipAfterEtherType(uint16(bytes, at + 2), bytes, at + 8 + 4 * bytes[at], segment);
}

/** 3GPP TS 29.281. Only a message of type 255 carries a packet. */
function ipAfterGtp(bytes: Uint8Array, at: number, segment: Segment, end: number): Contents | undefined {
  const flags = bytes[at];
  if (flags >> 4 !== 3 || bytes[at + 1] !== 255 || at + 8 + uint16(bytes, at + 2) > end) return undefined;
  segment.enterTunnel(int32(bytes, at + 4));
  at += flags & 7 ? 12 : 8;
  // The last byte of each header says whether an extension follows, whose first byte is its length in words.
  while (flags & 4 && bytes[at - 1] !== 0) {
    if (!bytes[at]) return undefined;
    at += 4 * bytes[at];
  }
  return at;
}

/** TaZmen Sniffer Protocol, which MikroTik routers send: version 1, received or sent, the kind of frame, and tags. */
function ipAfterTzsp(bytes: Uint8Array, at: number, segment: Segment): Contents | undefined {
  if (bytes[at] !== 1 || bytes[at + 1] > 1) return undefined;
  const kind = uint16(bytes, at + 2);
  // Tag 0 is padding and tag 1 the end. Every other has a length.
  for (at += 4; at < bytes.length && bytes[at] !== 1;) at += bytes[at] === 0 ? 1 : 2 + (bytes[at + 1] ?? 0);
  if (kind === 1) return ipAfterEthernet(bytes, at + 1, segment);
  return kind === 18 && isPlainWifiData(bytes, at + 1) ? ipAfterWifi(bytes, at + 1, segment) : undefined;
}

/** RFC 8086. Only the flags for a checksum, a key and a sequence number may be set. */
function ipAfterGreInUdp(bytes: Uint8Array, at: number, segment: Segment): Contents | undefined {
  return uint16(bytes, at) & 0x4fff ? undefined : ipAfterGre(bytes, at, segment);
}

/** What follows the GRE header at `at` (RFC 2890), and any ERSPAN header (draft-foschiano-erspan) after it. */
export function ipAfterGre(bytes: Uint8Array, at: number, segment: Segment): Contents {
  const flags = uint16(bytes, at), type = uint16(bytes, at + 2);
  // The checksum, key, sequence and acknowledgement words are each there if their flag is set.
  const [checksum, key, sequence] = [flags >> 15, flags >> 13 & 1, flags >> 12 & 1];
  at += 4 + 4 * checksum;
  // Version 1, which is PPTP's, has the packet's length in the first half of the key.
  if (key) segment.enterTunnel(flags & 1 ? uint16(bytes, at + 2) : int32(bytes, at));
  at += 4 * (key + sequence + (flags >> 7 & 1));
  // Aruba's access points send whole Wi-Fi frames to their controller.
  if (type >= 0x8200 && type <= 0x8370 && type % 16 === 0) return ipAfterWifi(bytes, at, segment);
  if (type !== 0x88be && type !== 0x22eb) return ipAfterEtherType(type, bytes, at, segment);
  if (type === 0x88be && !sequence) return ipAfterEthernet(bytes, at, segment); // type I has no header
  segment.enterTunnel(uint16(bytes, at + 2) & 0x3ff);
  if (bytes[at] >> 4 !== 2) return ipAfterEthernet(bytes, at + 8, segment);
  // Type III says whether 8 more bytes follow, and whether it mirrors a frame or a bare IP packet.
  const frame = at + (bytes[at + 11] & 1 ? 20 : 12);
  return (bytes[at + 10] >> 2 & 31) === 2 ? frame : ipAfterEthernet(bytes, frame, segment);
}
