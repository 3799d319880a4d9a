/** The server's side of TLS. */

import { acceptTls, X509Certificate } from "../../../runtime/node_tls.ts";
import type { InternetAddress } from "../address.ts";
import type { Listener, Socket, TlsOptions } from "../socket.ts";
import { listenTcp } from "../stream.ts";
import { type Identity, readCertificates, readIdentity } from "./credentials.ts";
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

/** Makes the function that starts the handshake with each client. */
function createAcceptor(identity: Identity, { clientCa, alpn }: TlsOptions): (tcp: Socket) => Socket {
  const authorities = clientCa === undefined ? undefined : readCertificates(clientCa);
  const trust = authorities && { authorities, advice: `${clientCa} (--client-ca) lacks it` };
  const settings = {
    ...identity,
    ca: authorities?.map(String),
    ALPNProtocols: alpn?.length ? alpn : undefined,
    requestCert: trust !== undefined,
    rejectUnauthorized: false, // `verify`, below, makes the checks
  };
  return (tcp) =>
    new TlsSocket(tcp, {
      peer: "client",
      start: (transport, done, failed) => acceptTls(transport, settings, done, failed),
      verify: (stream) => trust && trustError(stream, trust),
    });
}

/**
 * Binds a TLS server. A client is handed out as soon as it connects, so that its handshake delays no other client.
 * If the handshake fails, the socket's `read` and `write` throw a SystemError that names the cause.
 */
export async function listenTls(
  address: InternetAddress,
  options: TlsOptions,
  say: (line: string) => void,
): Promise<Listener> {
  const acceptClient = createAcceptor(await identityFor(address.host, options, say), options);
  const listener = await listenTcp(address);
  return {
    address: listener.address,
    accept: () => listener.accept().then((tcp) => tcp && acceptClient(tcp)),
    close: () => listener.close(),
  };
}
