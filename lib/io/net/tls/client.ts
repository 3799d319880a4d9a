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

/** A relay connects many times with the same options. */
const configCache = new WeakMap<TlsOptions, ClientConfig>();

/** Reads the files of a client's options, once. A relay calls this before it listens, so as to fail early. */
export function prepareClient(options: TlsOptions): ClientConfig {
  if (configCache.has(options)) return configCache.get(options)!;
  const given = options.ca === undefined ? undefined : readCertificates(options.ca);
  const identity = readIdentity(options.clientCert, options.clientKey);
  const secureContext = tls.createSecureContext({ ca: given?.map(String), ...identity });
  const trust = options.insecure ? undefined : {
    authorities: given ?? tls.rootCertificates.map((pem) => new X509Certificate(pem)),
    advice: `give the issuer's certificate with --ca${
      given ? `, as ${options.ca} lacks it` : ""
    }, or use --insecure`,
  };
  configCache.set(options, { secureContext, trust });
  return { secureContext, trust };
}

/** Connects, and verifies the server unless told not to. A failure of TLS is a SystemError that names its cause. */
export async function connectTls(address: InternetAddress, options: TlsOptions): Promise<Socket> {
  const { secureContext, trust } = prepareClient(options);
  const name = options.sni ?? address.host;
  const socket = new TlsSocket(await connectTcp(address), {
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
    verify: (stream) => trust && (trustError(stream, trust) ?? hostnameError(stream, name)),
  });
  await socket.handshake();
  return socket;
}
