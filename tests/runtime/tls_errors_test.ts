import { assertEquals } from "@std/assert";
import { withTimeout } from "../../lib/core/waiting.ts";
import { classifyTlsError } from "../../lib/runtime/tls_errors.ts";
import { hex } from "../support/decode.ts";
import { clientOn, serverOn, streamPair } from "./tls_support.ts";

async function assertKind(outcome, kind) {
  const error = await withTimeout(10_000, outcome);
  const assumed = `Assumed that the text of Deno's TLS error shows ${kind}; got ${error?.code} ${error}`;
  assertEquals(error instanceof Error && classifyTlsError(error), kind, assumed);
}

/** Alert descriptions, by their numbers in RFC 8446, section 6. */
const ALERTS = {
  40: "handshake-refused",
  42: "certificate-refused",
  43: "certificate-refused",
  45: "certificate-expired",
  46: "certificate-refused",
  48: "certificate-refused",
  51: "certificate-refused",
  70: "no-common-version",
  80: undefined,
  112: "unknown-server-name",
  116: "certificate-required",
  120: "no-common-alpn",
};

Deno.test("tls errors: each alert from a peer is recognised", async () => {
  for (const [description, kind] of Object.entries(ALERTS)) {
    const [near, far] = streamPair();
    far.once("data", () => far.write(Uint8Array.of(21, 3, 3, 0, 2, 2, description)));
    await assertKind(clientOn(near), kind);
  }
});

Deno.test("tls errors: a server's own refusal of a protocol or a version is recognised", async () => {
  const [near, far] = streamPair();
  clientOn(near, { ALPNProtocols: ["a"] });
  await assertKind(serverOn(far, { ALPNProtocols: ["b"] }), "no-common-alpn");

  // A ClientHello of TLS 1.0 (RFC 2246, section 7.4.1.2), with one cipher and no extensions.
  const [old, server] = streamPair();
  old.write(hex(`16 0301 002d 01 000029 0301 ${"00".repeat(32)} 00 0002 002f 01 00`));
  await assertKind(serverOn(server), "no-common-version");
});
