/** Recognises and describes TLS and DTLS records, without decrypting them. */

import { lenientText } from "../../core/bytes.ts";
import { Cursor } from "../../core/cursor.ts";
import { INTEGERS } from "../../core/integers.ts";

// Content types of a record.
const CHANGE_CIPHER_SPEC = 20;
const HANDSHAKE = 22;
const APPLICATION_DATA = 23;

/** A type of handshake message. */
const CLIENT_HELLO = 1;

/** A type of extension. */
const SERVER_NAME = 0;

/** The size of a record's header and of a handshake message's. */
const HEADER_BYTES = { TLS: { record: 5, handshake: 4 }, DTLS: { record: 13, handshake: 12 } } as const;

/** The most that a record may hold, with the overhead of its cipher. */
const MAX_RECORD_BYTES = 2 ** 14 + 2048;

export type Protocol = keyof typeof HEADER_BYTES;

/** Whether the bytes begin with the header of a record of this protocol. */
export function beginsRecord(protocol: Protocol, bytes: Uint8Array): boolean {
  const header = HEADER_BYTES[protocol].record;
  if (bytes.length < header || bytes[0] < CHANGE_CIPHER_SPEC || bytes[0] > APPLICATION_DATA) return false;
  const length = bytes[header - 2] << 8 | bytes[header - 1];
  if (protocol === "TLS") return bytes[1] === 3 && bytes[2] <= 4 && length > 0 && length <= MAX_RECORD_BYTES;
  return bytes[1] === 0xfe && bytes[2] >= 0xfc && header + length <= bytes.length;
}

/** The server name in the extensions of a ClientHello. Throws a DataError if the bytes end before the name does. */
function serverName(protocol: Protocol, bytes: Uint8Array): string | undefined {
  const { record, handshake } = HEADER_BYTES[protocol];
  if (bytes[0] !== HANDSHAKE || bytes[record] !== CLIENT_HELLO) return undefined;
  const hello = new Cursor(bytes);
  hello.skip(record + handshake + 2 + 32); // the headers, the version and the random bytes
  hello.skip(hello.u8()); // the session id
  if (protocol === "DTLS") hello.skip(hello.u8()); // the cookie
  hello.skip(hello.u16be()); // the cipher suites
  hello.skip(hello.u8()); // the compression methods
  // A large hello spans several reads, so the extensions after the name need not have arrived.
  const extensionBytes = hello.u16be();
  for (const end = hello.at + extensionBytes; hello.at < end;) {
    const type = hello.u16be();
    const extension = hello.prefixed(INTEGERS.u16be);
    if (type !== SERVER_NAME) continue;
    extension.skip(2 + 1); // the length of the list, and the type of its first name
    const name = lenientText(extension.take(extension.u16be()));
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
