/** Finds the server's name in the first bytes of a connection, for advice that can be pasted. */

import { lenientText } from "../../core/bytes.ts";
import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { INTEGERS } from "../../core/integers.ts";
import { CLIENT_HELLO, HANDSHAKE } from "./frame.ts";

/** A type of extension. */
const SERVER_NAME = 0;

/** The size of a record's header and of a handshake message's. */
const HEADER_BYTES = { TLS: { record: 5, handshake: 4 }, DTLS: { record: 13, handshake: 12 } } as const;

/** The server name in a record that begins a ClientHello, if it has one and the bytes reach that far. */
export function serverNameIn(protocol: "TLS" | "DTLS", bytes: Uint8Array): string | undefined {
  const { record, handshake } = HEADER_BYTES[protocol];
  if (bytes[0] !== HANDSHAKE || bytes[record] !== CLIENT_HELLO) return undefined;
  try {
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
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
}
