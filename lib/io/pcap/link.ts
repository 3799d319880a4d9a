/** Finds the IP header behind a link layer. Numbers and layouts are those of tcpdump.org/linktypes. */

import { uint16 } from "./packet.ts";

/** The packet carries something other than IP. */
export const NOT_IP = -1;
/** The link type is not one that we read. */
export const UNKNOWN_LINK = -2;

const LINK_NAMES: Record<number, string> = {
  6: "Token Ring",
  7: "ARCNET",
  8: "SLIP",
  10: "FDDI",
  105: "IEEE 802.11",
  107: "Frame Relay",
  117: "PFLOG",
  119: "IEEE 802.11 with Prism headers",
  127: "IEEE 802.11 with radiotap headers",
  140: "MTP2",
  143: "DOCSIS",
  163: "IEEE 802.11 with AVS headers",
  187: "Bluetooth HCI H4",
  189: "Linux USB",
  192: "PPI",
  195: "IEEE 802.15.4",
  197: "ERF",
  201: "Bluetooth HCI H4 with direction",
  220: "Linux USB, memory-mapped",
  227: "SocketCAN",
  230: "IEEE 802.15.4 without FCS",
  231: "D-Bus",
  239: "NFLOG",
  249: "USBPcap",
  251: "Bluetooth LE",
  252: "Wireshark upper PDU",
  253: "Netlink",
  258: "PKTAP",
};

/** `IEEE 802.11 (105)`. */
export function linkTypeName(linkType: number): string {
  const name = linkType >= 147 && linkType <= 162 ? `USER${linkType - 147}` : LINK_NAMES[linkType];
  return name === undefined ? String(linkType) : `${name} (${linkType})`;
}

/** Where a packet's IP header starts; otherwise {@linkcode NOT_IP} or {@linkcode UNKNOWN_LINK}. */
export function findIp(linkType: number, bytes: Uint8Array): number {
  switch (linkType) {
    case 1:
      return ipAfterEthernet(bytes, 0);
    case 113: // Linux cooked
      return ipAfterEtherType(uint16(bytes, 14), bytes, 16);
    case 276: // Linux cooked, version 2
      return ipAfterEtherType(uint16(bytes, 0), bytes, 20);
    case 0: // BSD loopback: an address family, in either byte order
    case 108:
      return [2, 10, 23, 24, 28, 30].includes(bytes[0] | bytes[3]) ? 4 : NOT_IP;
    case 12: // raw IP, under its five numbers
    case 14:
    case 101:
    case 228:
    case 229:
      return 0;
    case 9: // PPP, with or without its address and control bytes
    case 50:
      if ((bytes[0] & 0x7f) === 0x0f) return findIp(104, bytes); // Cisco's routers use these numbers too
      return ipAfterPpp(bytes, bytes[0] === 0xff ? 2 : 0);
    case 104: // Cisco HDLC
      return ipAfterEtherType(uint16(bytes, 2), bytes, 4);
    default:
      return UNKNOWN_LINK;
  }
}

function ipAfterEthernet(bytes: Uint8Array, at: number): number {
  return ipAfterEtherType(uint16(bytes, at + 12), bytes, at + 14);
}

/** Where the IP header is, if the bytes at `at` are of the given EtherType. */
export function ipAfterEtherType(type: number, bytes: Uint8Array, at: number): number {
  for (; at < bytes.length; type = uint16(bytes, at - 2)) {
    if (type === 0x0800 || type === 0x86dd) return at;
    else if (type === 0x8100 || type === 0x88a8 || type === 0x9100) at += 4; // a VLAN tag
    else if (type === 0x6558) at += 14; // Ethernet in a tunnel
    else if (type <= 1500 && uint16(bytes, at) === 0xaaaa) at += 8; // 802.2 SNAP
    else if (type === 0x8864) return ipAfterPpp(bytes, at + 6);
    else if (type === 0x880b) return ipAfterPpp(bytes, bytes[at] === 0xff ? at + 2 : at);
    else return type === 0x8847 ? ipAfterMpls(bytes, at) : NOT_IP;
  }
  return NOT_IP;
}

function ipAfterPpp(bytes: Uint8Array, at: number): number {
  if (bytes[at] === 0) at++; // the protocol may be shortened to one byte
  return bytes[at] === 0x21 || bytes[at] === 0x57 ? at + 1 : NOT_IP;
}

function ipAfterMpls(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && (bytes[at + 2] & 1) === 0) at += 4;
  const version = bytes[at + 4] >> 4;
  return version === 4 || version === 6 ? at + 4 : NOT_IP;
}
