import { assert, assertEquals } from "@std/assert";
import { withTimeout } from "../../lib/core/waiting.ts";
import { X509Certificate } from "../../lib/runtime/node_tls.ts";
import { clientOn, identity, serverOn, streamPair } from "./tls_support.ts";

const ASSUMED = "Assumed that a TLS server starts a handshake on any stream given to its connection event";

Deno.test("node tls: a handshake runs over plain streams, and leaves the certificates for us to verify", async () => {
  const [near, far] = streamPair();
  const ends = await withTimeout(
    10_000,
    Promise.all([
      clientOn(near, identity),
      serverOn(far, { requestCert: true, rejectUnauthorized: false }),
    ]),
  );
  assert(ends && !ends.some((end) => end instanceof Error), `${ASSUMED}; got ${ends}`);
  for (const end of ends) {
    const assumed =
      "Assumed that rejectUnauthorized: false accepts an unknown certificate, and reports it as such";
    assertEquals(end.authorized, false, assumed);
    assertEquals(
      end.getPeerCertificate(true).raw.toHex(),
      new X509Certificate(identity.cert).raw.toHex(),
      assumed,
    );
  }
  for (const end of ends) end.destroy();
});

Deno.test("node tls: a server reports a failed handshake", async () => {
  const [near, far] = streamPair();
  const outcome = serverOn(far);
  near.write("GET / HTTP/1.1\r\n\r\n");
  assert(
    await withTimeout(10_000, outcome) instanceof Error,
    `${ASSUMED}, and emits tlsClientError if that fails`,
  );
});
