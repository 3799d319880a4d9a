// Both ends of a TLS connection in this process.

import { selfSignedIdentity } from "../../lib/io/net/tls/self_signed.ts";
import { acceptTls, Duplex, tls } from "../../lib/runtime/node_tls.ts";

/** Two streams, each of which reads what the other writes. */
export function streamPair() {
  const pair = [1, 0].map((other) =>
    new Duplex({ read() {}, write: (bytes, _, done) => (pair[other].push(bytes), done()) })
  );
  return pair;
}

export const identity = await selfSignedIdentity(["localhost"]);

/** The TLS stream of a client that verifies nothing, or the error that ended its handshake. */
export function clientOn(socket, options) {
  return new Promise((resolve) => {
    const stream = tls.connect({ socket, host: "localhost", rejectUnauthorized: false, ...options });
    stream.once("secureConnect", () => resolve(stream)).on("error", resolve);
  });
}

/** The TLS stream of a server, or the error that ended its handshake. */
export function serverOn(transport, options) {
  return new Promise((resolve) => acceptTls(transport, { ...identity, ...options }, resolve, resolve));
}
