/** Finds the IP packets in an IEEE 802.11 frame, and that frame behind a radiotap header (radiotap.org). */

import { startsWith } from "../../core/bytes.ts";
import { ipAfterEtherType } from "./ethernet.ts";
import { addToHash, type Contents, type FramePart, type Segment, uint16, uint16le } from "./packet.ts";

/** The first byte of a frame: its version and type, and two bits of its subtype. */
const VERSION_AND_TYPE = 0x0f;
const DATA = 0x08;
const NO_BODY = 0x40;
const QOS = 0x80;
/** The second byte. */
const TO_AND_FROM_DS = 0x03;
const MORE_FRAGMENTS = 0x04;
const RETRY = 0x08;
const PROTECTED = 0x40;
const HT_CONTROL = 0x80;
/** In the QoS field: the body is an A-MSDU, which is several packets. */
const AGGREGATE = 0x80;

/** Radiotap's flags. */
const PADDED = 0x20;
const BAD_CHECKSUM = 0x40;

/** What precedes the EtherType in a body: the LLC header and most of SNAP's. */
const SNAP = [0xaa, 0xaa, 0x03, 0x00, 0x00];
const SUBFRAME_HEADER_BYTES = 14;
const CCMP_HEADER_BYTES = 8;

/** Where the QoS field is, or would be: after three addresses, or four between access points. */
function qosOffset(bytes: Uint8Array, at: number): number {
  return (bytes[at + 1] & TO_AND_FROM_DS) === TO_AND_FROM_DS ? 30 : 24;
}

function headerLength(bytes: Uint8Array, at: number): number {
  return qosOffset(bytes, at) + (bytes[at] & QOS ? bytes[at + 1] & HT_CONTROL ? 6 : 2 : 0);
}

/** Where the first SNAP header is in a body: at its start, or in an A-MSDU after a subframe's header. */
function snapOffset(bytes: Uint8Array, at: number): number {
  return bytes[at] & QOS && bytes[at + qosOffset(bytes, at)] & AGGREGATE ? SUBFRAME_HEADER_BYTES : 0;
}

/** Whether the bytes at `at` are a data frame with a body that is not encrypted. */
export function isPlainWifiData(bytes: Uint8Array, at: number): boolean {
  return (bytes[at] & VERSION_AND_TYPE) === DATA &&
    startsWith(bytes, SNAP, at + headerLength(bytes, at) + snapOffset(bytes, at));
}

/** What the frame at `at` holds. If it is `padded`, its body begins at a multiple of 4 bytes. */
export function ipAfterWifi(bytes: Uint8Array, at: number, segment: Segment, padded = false): Contents {
  const flags = bytes[at + 1];
  if ((bytes[at] & (VERSION_AND_TYPE | NO_BODY)) !== DATA) return "802.11 management and control";
  const length = headerLength(bytes, at), snap = snapOffset(bytes, at);
  let body = at + length + (padded ? -length & 3 : 0);
  // A driver that has decrypted a frame may leave its flag set, and the cipher's header in place.
  if (flags & PROTECTED && !startsWith(bytes, SNAP, body + snap)) {
    body += CCMP_HEADER_BYTES;
    if (!startsWith(bytes, SNAP, body + snap)) return "encrypted 802.11";
  }
  if (flags & MORE_FRAGMENTS || bytes[at + 22] & 15) return "fragmented 802.11";
  // The air carries a packet again when it is retried, and when an access point passes it on.
  segment.capturePoint = addToHash(segment.capturePoint, flags & (TO_AND_FROM_DS | RETRY));
  return snap === 0 ? ipAfterEtherType(0, bytes, body, segment) : subframes(bytes, body, segment);
}

/** Each subframe has two addresses and a length, and is padded to 4 bytes. A checksum is too short to be one. */
function subframes(bytes: Uint8Array, at: number, segment: Segment): FramePart[] {
  const parts = [];
  while (at + SUBFRAME_HEADER_BYTES < bytes.length) {
    const size = SUBFRAME_HEADER_BYTES + uint16(bytes, at + 12);
    parts.push({ contents: ipAfterEtherType(0, bytes, at + SUBFRAME_HEADER_BYTES, segment), end: at + size });
    at += size + (-size & 3);
  }
  return parts;
}

/** What the frame behind the radiotap header at `at` holds. */
export function ipAfterRadiotap(bytes: Uint8Array, at: number, segment: Segment): Contents {
  // Bitmaps say which fields follow, and the top bit of each that another bitmap does. Only a timer precedes the flags.
  let field = 8;
  while (bytes[at + field - 1] & 0x80) field += 4;
  if (bytes[at + 4] & 1) field += (-field & 7) + 8;
  const flags = bytes[at + 4] & 2 ? bytes[at + field] : 0;
  if (flags & BAD_CHECKSUM) return "802.11 with a bad checksum";
  return ipAfterWifi(bytes, at + uint16le(bytes, at + 2), segment, (flags & PADDED) !== 0);
}
