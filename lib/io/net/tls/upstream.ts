/** A relay whose upstream speaks TLS. It connects before it answers the client, whose protocol the server chooses. */

import type { TlsInfo } from "../../../engine/traffic/events.ts";
import { PeekSocket } from "../peek_socket.ts";
import type { Handshakes } from "../serve.ts";
import type { AlpnChooser, Socket, TlsOptions } from "../socket.ts";
import { protocolsForPlainClient, upstreamProtocols } from "./alpn.ts";
import { prepareClient } from "./client.ts";

/** Makes the handshake with the server, offering these protocols. Undefined if the run stopped first. */
type SecureServer = (alpn: string[]) => Promise<Socket | undefined>;

/** The two sides of a relay, after their handshakes. */
export interface Joined<Client extends Socket> {
  /** Undefined if the server failed, since the client's handshake is then left unanswered. */
  client?: Client;
  /** It has settled. */
  server: Promise<Socket | undefined>;
  /** That of the server's handshake, with the client's server name if we sent none. */
  tls?: TlsInfo;
}

/** Makes the server's handshake in the middle of the client's. Throws if it is the client's that fails. */
export async function joinHandshakes<Client extends Socket>(
  secureClient: (chooseAlpn: AlpnChooser) => Promise<Client>,
  secureServer: SecureServer,
  allowed: string[] | undefined,
): Promise<Joined<Client>> {
  let server: Promise<Socket | undefined> | undefined;
  let upstream: Socket | undefined;
  try {
    const client = await secureClient(async (offered) => {
      const alpn = upstreamProtocols(offered, allowed);
      // With nothing in common, the client's handshake fails, and says so.
      if (offered.length > 0 && alpn.length === 0) return allowed!;
      upstream = await (server = secureServer(alpn));
      if (upstream === undefined) throw new Deno.errors.Interrupted("The run has stopped");
      return upstream.tls!.alpn ? [upstream.tls!.alpn] : [];
    });
    return { client, server: server!, tls: { ...client.tls, ...upstream!.tls! } };
  } catch (error) {
    if (server && upstream === undefined) return { server };
    upstream?.close();
    throw error;
  }
}

/** Gives each client of a relay its TLS connection to the upstream. */
export class TlsUpstream {
  readonly #dial: SecureServer;
  readonly #allowed: string[] | undefined;
  readonly #servers = new WeakMap<Socket, Promise<Socket | undefined>>();

  /** A mistake in the certificates is thrown here, rather than when the first client connects. */
  constructor(dial: SecureServer, options: TlsOptions) {
    prepareClient(options);
    this.#dial = dial;
    this.#allowed = options.alpn;
  }

  readonly handshakes: Handshakes = async (accepted, { secure }) => {
    const { client = accepted, server, tls } = secure
      ? await joinHandshakes((chooseAlpn) => secure(accepted, chooseAlpn), this.#dial, this.#allowed)
      : await this.#joinPlain(new PeekSocket(accepted));
    this.#servers.set(client, server);
    return { client, tls };
  };

  /** The connection that was made for a client, or the failure to make it. */
  serverFor(client: Socket): Promise<Socket | undefined> {
    return this.#servers.get(client)!;
  }

  async #joinPlain(client: PeekSocket): Promise<Joined<Socket>> {
    const server = this.#dial(await protocolsForPlainClient(client, this.#allowed));
    return { client, server, tls: await server.then((socket) => socket?.tls, () => undefined) };
  }
}
