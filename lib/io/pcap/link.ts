/** Finds the IP header behind a link layer. Numbers and layouts are those of tcpdump.org/linktypes. */

import { ipAfterEthernet, ipAfterEtherType, ipAfterPpp } from "./ethernet.ts";
import { addBytesToHash, type Contents, int32, type Segment, uint16, uint16le } from "./packet.ts";
import { ipAfterRadiotap, ipAfterWifi, isPlainWifiData } from "./wifi.ts";

const NFLOG_PAYLOAD = 9;
const MIN_PKTAP_HEADER_BYTES = 108;

/**
 * What the frame at `at` holds; undefined if the link type is not one that we read. What the link says of the packet's
 * tunnel and capture point is added to `segment`.
 */
export function findIp(
  linkType: number,
  bytes: Uint8Array,
  at: number,
  segment: Segment,
): Contents | undefined {
  switch (linkType) {
    case 1: {
      const contents = ipAfterEthernet(bytes, at, segment);
      // Windows' pktmon labels Wi-Fi frames as Ethernet.
      return typeof contents === "string" && isPlainWifiData(bytes, at)
        ? ipAfterWifi(bytes, at, segment)
        : contents;
    }
    case 113: // Linux cooked
      addCapturePoint(segment, bytes, at, at + 12);
      return ipAfterEtherType(uint16(bytes, at + 14), bytes, at + 16, segment);
    case 276: // Linux cooked, version 2
      addCapturePoint(segment, bytes, at + 4, at + 11);
      return ipAfterEtherType(uint16(bytes, at), bytes, at + 20, segment);
    case 0: // BSD loopback: an address family, in either byte order
    case 108: {
      // A host that hands its own broadcast back to itself does deliver it a second time.
      segment.capturePoint = 0;
      const family = bytes[at] | bytes[at + 3];
      return [2, 10, 23, 24, 28, 30].includes(family) ? at + 4 : `address family ${family}`;
    }
    case 12: // raw IP, under its five numbers
    case 14:
    case 101:
    case 228:
    case 229:
      return at;
    case 9: // PPP, with or without its address and control bytes
    case 50:
      if ((bytes[at] & 0x7f) === 0x0f) return findIp(104, bytes, at, segment); // Cisco's routers use these numbers too
      return ipAfterPpp(bytes, bytes[at] === 0xff ? at + 2 : at);
    case 104: // Cisco HDLC
      return ipAfterEtherType(uint16(bytes, at + 2), bytes, at + 4, segment);
    case 105:
      return ipAfterWifi(bytes, at, segment);
    case 127:
      return ipAfterRadiotap(bytes, at, segment);
    case 119: // Wi-Fi after a Prism or an AVS header, whose lengths differ in byte order
    case 163:
      return ipAfterWifi(
        bytes,
        at + (bytes[at] === 0x80 ? uint16(bytes, at + 6) : uint16le(bytes, at + 4)),
        segment,
      );
    case 239:
      return ipInNflog(bytes, at);
    // These hold a frame of another link type, and never each other.
    case 192: // PPI
      return at === 0 ? findIp(uint16le(bytes, 4), bytes, uint16le(bytes, 2) || 8, segment) : undefined;
    case 149: // pktap: macOS itself writes it under a number that is for private use
    case 258:
      return at === 0 ? ipAfterPktap(bytes, segment) : undefined;
    default:
      return undefined;
  }
}

/** The bytes from `start` to `end` tell interfaces, and the ways through them, apart. */
function addCapturePoint(segment: Segment, bytes: Uint8Array, start: number, end: number): void {
  segment.capturePoint = addBytesToHash(segment.capturePoint, bytes, start, end);
}

/** The header has its length, a 1 for "a packet follows", that packet's link type, and the interface's name. */
function ipAfterPktap(bytes: Uint8Array, segment: Segment): Contents | undefined {
  const length = uint16le(bytes, 0);
  if (length < MIN_PKTAP_HEADER_BYTES || int32(bytes, 4) !== 0x01000000) return undefined;
  addCapturePoint(segment, bytes, 12, 36);
  return findIp(uint16le(bytes, 8), bytes, length, segment);
}

/** Attributes follow a header of 4 bytes, each with its length and type in the byte order of the host that logged it. */
function ipInNflog(bytes: Uint8Array, at: number): Contents {
  const read = bytes[at + 6] === 0 ? uint16 : uint16le; // no type is 0, or above 255
  for (at += 4; at + 4 < bytes.length;) {
    const length = read(bytes, at);
    if (length < 4) break;
    if (read(bytes, at + 2) === NFLOG_PAYLOAD) {
      const version = bytes[at + 4] >> 4;
      return version === 4 || version === 6 ? [{ contents: at + 4, end: at + length }] : "NFLOG without IP";
    }
    at += length + (-length & 3);
  }
  return "NFLOG without a packet";
}
