/** Finds the IP header behind an EtherType, through any tags and labels. */

import { type Contents, int32, type Segment, uint16 } from "./packet.ts";
import { etherTypeName } from "./protocol_names.ts";

/** A smaller number in an EtherType's place is a length, and an 802.2 header follows. */
const MIN_ETHER_TYPE = 0x0600;

/** The EtherTypes of the tags and labels that IP is looked for behind: VLANs, PBB, MPLS and PPPoE. */
export const WRAPPING_ETHER_TYPES: readonly number[] = [0x8100, 0x88a8, 0x9100, 0x88e7, 0x8847, 0x8864];

/** What the Ethernet frame at `at` holds. */
export function ipAfterEthernet(bytes: Uint8Array, at: number, segment: Segment): Contents {
  return ipAfterEtherType(uint16(bytes, at + 12), bytes, at + 14, segment);
}

/** What the bytes at `at` hold, if they are of the given EtherType. */
export function ipAfterEtherType(type: number, bytes: Uint8Array, at: number, segment: Segment): Contents {
  for (; at < bytes.length; type = uint16(bytes, at - 2)) {
    if (type === 0x0800 || type === 0x86dd) return at;
    else if (type === 0x8100 || type === 0x88a8 || type === 0x9100) at += 4; // a VLAN tag
    else if (type === 0x6558) at += 14; // Ethernet in a tunnel
    else if (type === 0x88e7) { // PBB: a service id, and the customer's frame
      segment.enterTunnel(int32(bytes, at) & 0xffffff);
      at += 18;
    } else if (type < MIN_ETHER_TYPE) {
      if (uint16(bytes, at) !== 0xaaaa) return uint16(bytes, at) === 0x4242 ? "STP" : "802.2 LLC";
      at += 8; // SNAP
    } else if (type === 0x8864) return ipAfterPpp(bytes, at + 6);
    else if (type === 0x880b) return ipAfterPpp(bytes, bytes[at] === 0xff ? at + 2 : at);
    else return type === 0x8847 ? ipAfterMpls(bytes, at) : etherTypeName(type);
  }
  return "headers with nothing after them";
}

/** What follows the PPP protocol field at `at`. */
export function ipAfterPpp(bytes: Uint8Array, at: number): Contents {
  if (bytes[at] === 0) at++; // the protocol may be shortened to one byte
  return bytes[at] === 0x21 || bytes[at] === 0x57 ? at + 1 : "PPP without plain IP";
}

function ipAfterMpls(bytes: Uint8Array, at: number): Contents {
  while (at < bytes.length && (bytes[at + 2] & 1) === 0) at += 4;
  const version = bytes[at + 4] >> 4;
  return version === 4 || version === 6 ? at + 4 : "MPLS without IP";
}
