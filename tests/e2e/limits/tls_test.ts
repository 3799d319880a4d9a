import { assertEquals, assertStringIncludes } from "@std/assert";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:tls";
import { serve } from "../../support/cli.ts";

Deno.test("a TLS client that --max-buffered has no room for is turned away, and the others go on", async () => {
  const flags = ["--echo", "--max-buffered", "768KiB", "--as", "raw", "-o", "json", "-q"];
  await using server = await serve(["listen", "tls://:0", ...flags]);
  async function dial() {
    const socket = connect({ host: "127.0.0.1", port: server.port, rejectUnauthorized: false });
    await once(socket, "secureConnect");
    return socket;
  }
  const sockets = [];
  while (sockets.length < 12) sockets.push(await dial());
  using excess = await Deno.connect({ hostname: "127.0.0.1", port: server.port });
  assertEquals(await excess.read(new Uint8Array(1)), null);
  // The later connections give TLS a record at a time.
  const sent = randomBytes(200_000);
  for (const socket of sockets) {
    const echoed = Buffer.concat(await Array.fromAsync(socket.end(sent)));
    assertEquals(echoed.compare(sent), 0);
  }
  const { problems } = await server.stop();
  assertStringIncludes(
    problems[0].message,
    "13 TLS connections is over the limit of 768 KiB (--max-buffered)",
  );
});
