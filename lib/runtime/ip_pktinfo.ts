/** The control messages that say where a datagram was sent to, and set the source of its answer. See ip(7) and ipv6(7). */

import { viewOf } from "../core/bytes.ts";
import { IPPROTO_IP, IPPROTO_IPV6 } from "./libc.ts";
import { formatHostname } from "./sockaddr.ts";

export const IP_PKTINFO = 8;
const IPV6_PKTINFO = 50;
/** A `cmsghdr` on a 64-bit system: the length in 8 bytes, then the level and the type. */
const HEADER_BYTES = 16;

/** The address that a datagram was sent to, and the control message with which to answer it. */
export interface PacketInfo {
  destination: string;
  answerControl: Uint8Array;
}

/** A copy of the first control message of a level and type, with its header. */
function findMessage(control: Uint8Array, level: number, type: number): Uint8Array | undefined {
  const view = viewOf(control);
  for (let at = 0; at + HEADER_BYTES <= control.length;) {
    const end = at + Math.ceil(view.getUint32(at, true) / 8) * 8;
    if (view.getInt32(at + 8, true) === level && view.getInt32(at + 12, true) === type) {
      return control.slice(at, end);
    }
    at = end;
  }
}

/** Reads the control messages of a datagram. An IPv4 datagram on an IPv6 socket has both kinds. */
export function readPacketInfo(control: Uint8Array): PacketInfo {
  const v4 = findMessage(control, IPPROTO_IP, IP_PKTINFO);
  if (v4) {
    // The interface, the address to answer from, and the destination. The last two differ for a broadcast.
    const info = v4.subarray(HEADER_BYTES);
    info.fill(0, 0, 4); // routing chooses the answer's interface
    return { destination: formatHostname(info.subarray(8, 12)), answerControl: v4 };
  }
  // The destination, and the interface.
  const v6 = findMessage(control, IPPROTO_IPV6, IPV6_PKTINFO)!;
  const info = v6.subarray(HEADER_BYTES);
  const destination = formatHostname(info.subarray(0, 16));
  if (info[0] === 0xff) info.fill(0, 0, 16); // a group cannot be a source, so the kernel chooses one
  else if (!destination.startsWith("fe80:")) info.fill(0, 16, 20);
  return { destination, answerControl: v6 };
}
