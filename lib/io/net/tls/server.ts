/** The server's side of TLS. */

import { withTimeout } from "../../../core/waiting.ts";
import { acceptTls, X509Certificate } from "../../../runtime/node_tls.ts";
import type { InternetAddress } from "../address.ts";
import { PeekSocket } from "../peek_socket.ts";
import type { AlpnChooser, Listener, Socket, TlsOptions } from "../socket.ts";
import { listenTcp } from "../stream.ts";
import { defaultProtocols, peekOfferedProtocols } from "./alpn.ts";
import { type Identity, readCertificates, readIdentity } from "./credentials.ts";
import { HANDSHAKE_TIMEOUT_MS, TIMED_OUT, tlsFailure } from "./failures.ts";
import { selfSignedIdentity } from "./self_signed.ts";
import { TlsSocket } from "./socket.ts";
import { trustError } from "./verify.ts";

async function identityFor(
  host: string,
  options: TlsOptions,
  say: (line: string) => void,
): Promise<Identity> {
  const given = readIdentity(options.cert, options.key);
  if (given) return given;
  const generated = await selfSignedIdentity(["localhost", "127.0.0.1", "::1", host, options.sni ?? host]);
  say(
    `using a throw-away certificate with the SHA-256 fingerprint ${
      new X509Certificate(generated.cert).fingerprint256
    }`,
  );
  return generated;
}

/** Makes the server's handshake with one client, or throws a SystemError that names the cause. */
export type Acceptor = (tcp: Socket, chooseAlpn?: AlpnChooser) => Promise<TlsSocket>;

/** Reads a server's certificates, or makes one for `host`. */
export async function createAcceptor(
  host: string,
  options: TlsOptions,
  say: (line: string) => void,
): Promise<Acceptor> {
  const { clientCa, alpn } = options;
  const identity = await identityFor(host, options, say);
  const certificate = new X509Certificate(identity.cert);
  const authorities = clientCa === undefined ? undefined : readCertificates(clientCa);
  const trust = authorities && { authorities, advice: `${clientCa} (--client-ca) lacks it` };
  const settings = {
    ...identity,
    ca: authorities?.map(String),
    requestCert: trust !== undefined,
    rejectUnauthorized: false, // `verify`, below, makes the checks
  };
  return async (tcp, chooseAlpn = (offered) => alpn ?? defaultProtocols(offered)) => {
    const client = new PeekSocket(tcp);
    const offered = await withTimeout(HANDSHAKE_TIMEOUT_MS, peekOfferedProtocols(client));
    if (offered === undefined) throw tlsFailure("client", tcp.remote, TIMED_OUT);
    const agreed = await chooseAlpn(offered);
    const ALPNProtocols = agreed.length > 0 ? agreed : undefined;
    const socket = new TlsSocket(client, {
      peer: "client",
      start: (transport, done, failed) => acceptTls(transport, { ...settings, ALPNProtocols }, done, failed),
      serverCertificate: () => certificate,
      verify: (stream) => trust && trustError(stream, "client", trust),
    });
    await socket.handshake();
    return socket;
  };
}

/** Binds a TLS server. */
export async function listenTls(
  address: InternetAddress,
  options: TlsOptions,
  say: (line: string) => void,
): Promise<Listener> {
  const secure = await createAcceptor(address.host, options, say);
  return { ...await listenTcp(address), secure };
}
