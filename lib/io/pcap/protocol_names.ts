/** Names for what a packet holds when it is not TCP or UDP. The numbers are IANA's, IEEE's and tcpdump.org's. */

const LINK_NAMES: Record<number, string> = {
  6: "Token Ring",
  7: "ARCNET",
  8: "SLIP",
  10: "FDDI",
  107: "Frame Relay",
  117: "PFLOG",
  140: "MTP2",
  143: "DOCSIS",
  187: "Bluetooth HCI H4",
  189: "Linux USB",
  195: "IEEE 802.15.4",
  197: "ERF",
  201: "Bluetooth HCI H4 with direction",
  220: "Linux USB, memory-mapped",
  227: "SocketCAN",
  230: "IEEE 802.15.4 without FCS",
  231: "D-Bus",
  249: "USBPcap",
  251: "Bluetooth LE",
  252: "Wireshark upper PDU",
  253: "Netlink",
};

/** `SocketCAN (227)`. */
export function linkTypeName(linkType: number): string {
  const name = linkType >= 147 && linkType <= 162 ? `USER${linkType - 147}` : LINK_NAMES[linkType];
  return name === undefined ? String(linkType) : `${name} (${linkType})`;
}

const ETHER_TYPE_NAMES: Record<number, string> = {
  0x0806: "ARP",
  0x0842: "Wake-on-LAN",
  0x8035: "RARP",
  0x8137: "IPX",
  0x8808: "Ethernet flow control",
  0x8809: "LACP",
  0x8863: "PPPoE discovery",
  0x888e: "EAPOL",
  0x8892: "PROFINET",
  0x88a4: "EtherCAT",
  0x88b8: "GOOSE",
  0x88cc: "LLDP",
  0x88e5: "MACsec (encrypted)",
  0x88f7: "PTP",
  0x8906: "FCoE",
  0x8915: "RoCE",
  0x894f: "NSH",
};

/** `ARP`, or else `EtherType 0x1234`. */
export function etherTypeName(type: number): string {
  return ETHER_TYPE_NAMES[type] ?? `EtherType 0x${type.toString(16).padStart(4, "0")}`;
}

/** Whether a name is that of an EtherType that we know. */
export function isKnownEtherType(name: string): boolean {
  return Object.values(ETHER_TYPE_NAMES).includes(name);
}

const IP_PROTOCOL_NAMES: Record<number, string> = {
  1: "ICMP",
  2: "IGMP",
  33: "DCCP",
  46: "RSVP",
  50: "IPsec ESP (encrypted)",
  58: "ICMPv6",
  88: "EIGRP",
  89: "OSPF",
  97: "EtherIP",
  103: "PIM",
  112: "VRRP",
  115: "L2TP",
  132: "SCTP",
  136: "UDP-Lite",
};

/** `ICMP`, or else `IP protocol 253`. */
export function ipProtocolName(protocol: number): string {
  return IP_PROTOCOL_NAMES[protocol] ?? `IP protocol ${protocol}`;
}
