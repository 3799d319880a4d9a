/** `proxy --starttls`: when a plain connection upgrades to TLS, the relay makes a handshake with each side. */

import { legacyText } from "../../../core/bytes.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import { PeekSocket } from "../peek_socket.ts";
import type { Socket, TlsOptions } from "../socket.ts";
import type { TappedConnection } from "../tap.ts";
import { prepareClient, startClientTls } from "./client.ts";
import { type Acceptor, createAcceptor } from "./server.ts";
import type { TlsSocket } from "./socket.ts";
import { PlainReader } from "./upgrade_point.ts";
import { joinHandshakes } from "./upstream.ts";

/** A login is among a client's first few messages under TLS. */
const LOGIN_READS = 8;
/** A client's choice of a SASL mechanism with channel binding (RFC 5802), as PostgreSQL, mail and XMPP write it. */
const BOUND_LOGIN = /^(?:p.{4}|(?:\S+ )?AUTH(?:ENTICATE)? |<auth .*mechanism=.)(SCRAM-[\w-]+-PLUS)/is;

function channelBindingMessage(mechanism: string): string {
  return `The client logs in with channel binding (${mechanism}), which the server will refuse, since the client saw ` +
    "our certificate and not the server's; give the server's own with --cert and --key, or turn channel binding " +
    "off in the client (for PostgreSQL, PGCHANNELBINDING=disable)";
}

/** What every connection of a relay shares. */
interface Settings {
  accept: Acceptor;
  host: string;
  options: TlsOptions;
}

/** One relayed connection. Its two sockets pass plain bytes until the upgrade, and the plain text of TLS after it. */
class UpgradableConnection {
  readonly #plain: Record<Side, PeekSocket>;
  readonly #reader: PlainReader;
  readonly #tapped: TappedConnection;
  readonly #settings: Settings;
  /** Set when the client's ClientHello is seen. */
  #upgrade: Promise<Record<Side, Socket>> | undefined;
  #secured: Record<Side, Socket> | undefined;
  #forwardedBytes = 0;
  #onForwarded: (() => void) | undefined;
  /** How many more reads are searched for a login that cannot work. */
  #loginReads = 0;

  constructor(sockets: Record<Side, Socket>, tapped: TappedConnection, settings: Settings) {
    this.#plain = { client: new PeekSocket(sockets.client), server: new PeekSocket(sockets.server) };
    this.#reader = new PlainReader(this.#plain.client);
    this.#tapped = tapped;
    this.#settings = settings;
  }

  socket(side: Side): Socket {
    const { local, remote } = this.#plain[side];
    const current = () => (this.#secured ?? this.#plain)[side];
    return {
      local,
      remote,
      read: () => side === "client" ? this.#readClient() : this.#readServer(),
      write: (bytes) => side === "client" || this.#secured ? current().write(bytes) : this.#forward(bytes),
      closeWrite: () => current().closeWrite(),
      close: () => current().close(),
      reset: () => current().reset(),
    };
  }

  async #forward(bytes: Uint8Array): Promise<void> {
    await this.#plain.server.write(bytes);
    this.#forwardedBytes += bytes.length;
    this.#onForwarded?.();
  }

  async #readClient(): Promise<Uint8Array | null> {
    if (this.#upgrade === undefined) {
      const plain = await this.#reader.read();
      if (plain !== "hello") return plain;
      this.#upgrade = this.#join();
    }
    const bytes = await (await this.#upgrade).client.read();
    if (bytes && this.#loginReads-- > 0) {
      const mechanism = BOUND_LOGIN.exec(legacyText(bytes.subarray(0, 256)))?.[1];
      if (mechanism) this.#tapped.problem("channel-binding", channelBindingMessage(mechanism));
    }
    return bytes;
  }

  async #readServer(): Promise<Uint8Array | null> {
    if (this.#upgrade === undefined) {
      // The upgrade may begin during this wait. What comes then, a failure too, is for the handshake to read.
      await this.#plain.server.peek(1).catch(() => {});
      if (this.#upgrade === undefined) {
        this.#reader.serverSpoke();
        return await this.#plain.server.read();
      }
    }
    return await (await this.#upgrade).server.read();
  }

  async #join(): Promise<Record<Side, Socket>> {
    const { accept, host, options } = this.#settings;
    // A fault may still be holding back the last plain bytes, which the handshake must not overtake.
    while (this.#forwardedBytes < this.#reader.count) {
      await new Promise<void>((wake) => this.#onForwarded = wake);
    }
    let failing: Side = "client";
    try {
      const { client, server: connecting, tls } = await joinHandshakes(
        (chooseAlpn) => accept(this.#plain.client, chooseAlpn),
        (alpn) => startClientTls(this.#plain.server, host, { ...options, alpn }),
        options.alpn,
      );
      failing = "server";
      const server = await connecting as TlsSocket;
      this.#tapped.secured(tls!);
      if (client!.serverFingerprint !== server.serverFingerprint) this.#loginReads = LOGIN_READS;
      return this.#secured = { client: client!, server };
    } catch (error) {
      this.#tapped.fail(failing, error);
      throw error;
    }
  }
}

/** Reads the certificates, and makes the function that lets a connection's sockets upgrade. */
export async function prepareStartTls(
  hosts: Record<"listen" | "upstream", string>,
  options: TlsOptions,
  say: (line: string) => void,
): Promise<(sockets: Record<Side, Socket>, tapped: TappedConnection) => Record<Side, Socket>> {
  prepareClient(options);
  const settings = {
    accept: await createAcceptor(hosts.listen, options, say),
    host: hosts.upstream,
    options,
  };
  return (sockets, tapped) => {
    const connection = new UpgradableConnection(sockets, tapped, settings);
    return { client: connection.socket("client"), server: connection.socket("server") };
  };
}
