/**
 * Finds where a client's plain bytes end and TLS begins. PostgreSQL, SMTP, IMAP, POP3, FTP, LDAP and XMPP each ask for
 * the upgrade in their own words, but all then wait for the server's answer, and begin their next turn with a
 * ClientHello. Only MySQL does not wait: its ClientHello follows its request at once.
 */

import { startsWith } from "../../../core/bytes.ts";
import { withTimeout } from "../../../core/waiting.ts";
import { CLIENT_HELLO, helloAt } from "../../../protocols/tls/frame.ts";
import type { PeekSocket } from "../peek_socket.ts";

/** An upgrade comes early. Later bytes that look like a ClientHello are somebody's data. */
const MAX_PLAIN_BYTES = 16 * 1024;
/** How long the first bytes of what may be a ClientHello are held for the rest. */
const REST_OF_HELLO_MS = 1000;

/** MySQL's SSLRequest is the client's first packet: a header that gives 32 bytes and the number 1, and those bytes. */
const MYSQL_REQUEST_HEADER = [32, 0, 0, 1];
const MYSQL_REQUEST_BYTES = 36;

/** Reads a client's plain bytes, and stops before a ClientHello. */
export class PlainReader {
  /** How many plain bytes have been read. */
  count = 0;
  readonly #client: PeekSocket;
  #beginsTurn = true;
  #mayBeMysql = true;

  constructor(client: PeekSocket) {
    this.#client = client;
  }

  /** Call when the server has said something. */
  serverSpoke(): void {
    this.#beginsTurn = true;
  }

  /** The next plain bytes; null at their end, or "hello" if what follows is TLS. */
  async read(): Promise<Uint8Array | null | "hello"> {
    if (this.count >= MAX_PLAIN_BYTES) return await this.#client.read();
    const bytes = await this.#client.peek(1);
    if (bytes.length === 0) return null;
    const followsMysqlRequest = this.#mayBeMysql && this.count === MYSQL_REQUEST_BYTES;
    if ((this.#beginsTurn || followsMysqlRequest) && await this.#isHello(bytes)) return "hello";
    this.#beginsTurn = false;
    this.#mayBeMysql &&= this.count < MYSQL_REQUEST_BYTES &&
      startsWith(bytes, MYSQL_REQUEST_HEADER.slice(this.count, this.count + bytes.length));
    const plain = this.#client.take(this.#mayBeMysql ? MYSQL_REQUEST_BYTES - this.count : bytes.length);
    this.count += plain.length;
    return plain;
  }

  async #isHello(bytes: Uint8Array): Promise<boolean> {
    while (helloAt(bytes) === undefined) {
      const more = await withTimeout(REST_OF_HELLO_MS, this.#client.peek(bytes.length + 1));
      if (more === undefined || more.length === bytes.length) return false;
      bytes = more;
    }
    return helloAt(bytes) === CLIENT_HELLO;
  }
}
