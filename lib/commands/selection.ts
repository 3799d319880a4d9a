/** The options that choose conversations from a capture. */

import { parseIp } from "../core/ip.ts";
import type { Selection } from "../io/pcap/selection.ts";
import { type Options, type Values, wholeNumber } from "./options.ts";

export const SELECT_OPTIONS = {
  "port": { value: wholeNumber(0, 65535), repeat: true, help: "only traffic to or from this port" },
  "host": {
    value: { name: "IP", expected: "an IPv4 or IPv6 address", read: (text: string) => parseIp(text) && text },
    repeat: true,
    help: "only traffic to or from this address",
  },
  "conn": {
    value: wholeNumber(1),
    repeat: true,
    help: "only the conversation with this number in decode --list",
  },
  "outer": {
    help: "show tunnels over UDP, such as VXLAN, as their datagrams, and select by their addresses",
  },
} as const satisfies Options;

export function selectionOf({ port, host, conn, outer }: Values<typeof SELECT_OPTIONS>): Selection {
  return { ports: port, hosts: host, conns: conn, outer };
}
