/** Names TLS and DTLS, which cannot be seen into from outside. */

import { lenientText, viewOf } from "../../core/bytes.ts";

const [CHANGE_CIPHER_SPEC, HANDSHAKE, APPLICATION_DATA, CLIENT_HELLO] = [20, 22, 23, 1];

/** The size of a record's header and of a handshake message's. */
const HEADERS = { TLS: [5, 4], DTLS: [13, 12] } as const;

/** The most that a record may hold, with the overhead of its cipher. */
const LONGEST = 2 ** 14 + 2048;

export type Protocol = keyof typeof HEADERS;

/** Whether the bytes begin with the header of a record of this protocol. */
export function beginsRecord(protocol: Protocol, bytes: Uint8Array): boolean {
  const [header] = HEADERS[protocol];
  if (bytes.length < header || bytes[0] < CHANGE_CIPHER_SPEC || bytes[0] > APPLICATION_DATA) return false;
  const length = bytes[header - 2] << 8 | bytes[header - 1];
  if (protocol === "TLS") return bytes[1] === 3 && bytes[2] <= 4 && length > 0 && length <= LONGEST;
  return bytes[1] === 0xfe && bytes[2] >= 0xfc && header + length <= bytes.length;
}

/** The name in the extensions of a ClientHello. Throws a RangeError if the bytes end first. */
function serverName(protocol: Protocol, bytes: Uint8Array): string | undefined {
  const [record, handshake] = HEADERS[protocol];
  if (bytes[0] !== HANDSHAKE || bytes[record] !== CLIENT_HELLO) return undefined;
  const view = viewOf(bytes);
  let at = record + handshake + 2 + 32; // past the version and the random bytes
  at += 1 + view.getUint8(at); // the session
  if (protocol === "DTLS") at += 1 + view.getUint8(at); // the cookie
  at += 2 + view.getUint16(at); // the cipher suites
  at += 1 + view.getUint8(at); // the compression methods
  for (const end = (at += 2) + view.getUint16(at - 2); at < end; at += 4 + view.getUint16(at + 2)) {
    if (view.getUint16(at) !== 0) continue;
    const name = lenientText(bytes.subarray(at + 9, at + 9 + view.getUint16(at + 7)));
    return /^[\w.-]{1,253}$/.test(name) ? name : undefined;
  }
}

/** Says what these records are, whom they are for, and how to see what they hold. */
export function describeRecords(protocol: Protocol, bytes: Uint8Array): string {
  let name: string | undefined;
  try {
    name = serverName(protocol, bytes);
  } catch { /* the hello is cut off */ }
  const advice = protocol === "TLS"
    ? `to see inside, point the client at "framecat proxy tls://:PORT tls://${name ?? "HOST"}:PORT"`
    : "to see inside, record it before encryption, or give Wireshark the session keys";
  return `${protocol} records${name ? ` for ${name}` : ""}, which are encrypted; ${advice}`;
}
