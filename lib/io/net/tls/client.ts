/** The client's side of TLS. */

import { parseIp } from "../../../core/ip.ts";
import { type SecureContext, tls, X509Certificate } from "../../../runtime/node_tls.ts";
import type { InternetAddress } from "../address.ts";
import type { Socket, TlsOptions } from "../socket.ts";
import { connectTcp } from "../stream.ts";
import { readCertificates, readIdentity } from "./credentials.ts";
import { TlsSocket } from "./socket.ts";
import { hostnameError, trustError, type TrustStore } from "./verify.ts";

interface ClientConfig {
  secureContext: SecureContext;
  /** Absent with `insecure`. */
  trust?: TrustStore;
}

/** A relay connects many times with the same files. */
const configCache = new Map<string, ClientConfig>();

/** Reads the files of a client's options, once. A relay calls this before it listens, so as to fail early. */
export function prepareClient(options: TlsOptions): ClientConfig {
  const key = JSON.stringify([options.ca, options.insecure, options.clientCert, options.clientKey]);
  if (configCache.has(key)) return configCache.get(key)!;
  const given = options.ca === undefined ? undefined : readCertificates(options.ca);
  const identity = readIdentity(options.clientCert, options.clientKey);
  const secureContext = tls.createSecureContext({ ca: given?.map(String), ...identity });
  const trust = options.insecure ? undefined : {
    authorities: given ?? tls.rootCertificates.map((pem) => new X509Certificate(pem)),
    advice: `give the issuer's certificate with --ca${
      given ? `, as ${options.ca} lacks it` : ""
    }, or use --insecure`,
  };
  configCache.set(key, { secureContext, trust });
  return { secureContext, trust };
}

/**
 * Makes the client's handshake on an open connection, and verifies the server unless told not to. A failure of TLS is a
 * SystemError that names its cause.
 */
export async function startClientTls(tcp: Socket, host: string, options: TlsOptions): Promise<TlsSocket> {
  const { secureContext, trust } = prepareClient(options);
  const name = options.sni ?? host;
  const socket = new TlsSocket(tcp, {
    peer: "server",
    start(transport, done, failed) {
      const stream = tls.connect({
        socket: transport,
        secureContext,
        host: name,
        servername: parseIp(name) ? undefined : name,
        ALPNProtocols: options.alpn?.length ? options.alpn : undefined,
        // `verify`, below, makes these checks.
        rejectUnauthorized: false,
        checkServerIdentity: () => undefined,
      });
      stream.once("secureConnect", () => done(stream)).on("error", failed);
    },
    serverCertificate: (stream) => stream.getPeerX509Certificate(),
    verify: (stream) => trust && (trustError(stream, "server", trust) ?? hostnameError(stream, name)),
  });
  await socket.handshake();
  return socket;
}

/** Connects, and makes the handshake. */
export async function connectTls(address: InternetAddress, options: TlsOptions): Promise<Socket> {
  prepareClient(options); // a mistake in the files comes first
  return await startClientTls(await connectTcp(address), address.host, options);
}
