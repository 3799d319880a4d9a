/**
 * Node's TLS, which Deno includes. Deno's own API cannot skip verification, ask for a client's certificate or trust a
 * plain `openssl req -x509` certificate. Static imports would make the bundle load these modules at every start.
 */

import type { Duplex as DuplexStream } from "node:stream";
import type { TlsOptions as ServerOptions, TLSSocket as TlsStream } from "node:tls";

export const { Duplex } = process.getBuiltinModule("node:stream");
export const tls = process.getBuiltinModule("node:tls");
export const { constants, createPrivateKey, verify, X509Certificate } = process.getBuiltinModule(
  "node:crypto",
);

export type { X509Certificate as Certificate } from "node:crypto";
export type { SecureContext } from "node:tls";
export type { TlsStream };

/**
 * Starts the server's side of a handshake on any stream, by handing the stream to a TLS server that listens nowhere.
 * Such a server does not say which connection a handshake came from, so each connection gets its own.
 */
export function acceptTls(
  transport: DuplexStream,
  options: ServerOptions,
  done: (stream: TlsStream) => void,
  failed: (error: Error) => void,
): void {
  tls.createServer(options, done).on("tlsClientError", failed).emit("connection", transport);
}
