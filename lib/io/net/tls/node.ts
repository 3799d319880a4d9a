/**
 * Node's TLS, which the runtime includes. Deno's own cannot skip verification, ask for a client's certificate
 * or trust a plain `openssl req -x509` one. Importing these by name would make a bundle load them at every start.
 */

export const { Duplex } = process.getBuiltinModule("node:stream");
export const tls = process.getBuiltinModule("node:tls");
export const { constants, createPrivateKey, verify, X509Certificate } = process.getBuiltinModule(
  "node:crypto",
);

export type { X509Certificate as Certificate } from "node:crypto";
export type { SecureContext, TLSSocket as TlsStream } from "node:tls";
