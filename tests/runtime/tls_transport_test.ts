import { assert, assertEquals, assertMatch } from "@std/assert";
import { pause, withTimeout } from "../../lib/core/waiting.ts";
import { TlsTransport } from "../../lib/runtime/tls_transport.ts";
import { clientOn, serverOn, streamPair } from "./tls_support.ts";

/**
 * A client over a TlsTransport, after its handshake with a server. The socket never waits: each read takes the next
 * of `incoming`, which is bytes from the server, null for the end, or an error to throw.
 */
async function connect() {
  const [near, far] = streamPair();
  const incoming = [];
  near.on("data", (bytes) => incoming.push(new Uint8Array(bytes)));
  const socket = {
    read: () =>
      incoming[0] instanceof Error ? Promise.reject(incoming.shift()) : Promise.resolve(incoming.shift()),
    write: (bytes) => Promise.resolve(void near.write(bytes)),
    closeWrite: () => Promise.resolve(),
  };
  const connection = { incoming, onChange() {} };
  const transport = new TlsTransport(socket, () => connection.onChange());
  const pulling = setInterval(() => incoming.length > 0 && transport.pull(), 1);
  const ends = await withTimeout(10_000, Promise.all([clientOn(transport), serverOn(far)]));
  clearInterval(pulling);
  assert(ends && !ends.some((end) => end instanceof Error), "Assumed that node:tls runs over any Duplex");
  const [client, server] = ends;
  return Object.assign(connection, { transport, client, server });
}

for (const [name, ending] of [["end", null], ["failure", new Deno.errors.ConnectionReset()]]) {
  Deno.test(`tls transport: data comes only when pulled, and before the socket's ${name}`, async () => {
    const connection = await connect();
    const { incoming, transport, client, server } = connection;
    let received = "";
    client.on("data", (bytes) => received += bytes);
    server.write("last words");
    await pause(100);
    assertEquals(received, "", "Assumed that node:tls gets bytes only from the stream that it was given");

    incoming.push(ending);
    const atEnding = new Promise((resolve) => {
      connection.onChange = () =>
        transport.peerEnded || transport.readError ? resolve(received) : transport.pull();
    });
    transport.pull();
    assertEquals(
      await atEnding,
      "last words",
      "Assumed that node:tls emits what it has read by the next tick",
    );
    for (const end of [client, server]) end.destroy();
  });
}

Deno.test("tls transport: an alert is reported before the socket's end or failure that follows it", async () => {
  for (const ending of [null, new Deno.errors.ConnectionReset()]) {
    // A fatal handshake_failure alert (RFC 8446, section 6).
    const incoming = [Uint8Array.of(21, 3, 3, 0, 2, 2, 40), ending];
    const { promise: atEnding, resolve } = Promise.withResolvers();
    let reported;
    const transport = new TlsTransport({
      read: () =>
        incoming[0] instanceof Error ? Promise.reject(incoming.shift()) : Promise.resolve(incoming.shift()),
      write: () => Promise.resolve(),
      closeWrite: () => Promise.resolve(),
    }, () => transport.peerEnded || transport.readError ? resolve(reported) : transport.pull());
    clientOn(transport).then((error) => reported = error);
    assertMatch(
      String(await atEnding),
      /alert/,
      "Assumed that node:tls emits an alert's error by the next tick",
    );
  }
});

Deno.test("tls transport: a write's output reaches the transport in a microtask", async () => {
  const { transport, client, server } = await connect();
  await pause(20);
  transport.cork();
  client.write("hello");
  await Promise.resolve();
  assert(transport.writableLength > 0, "Assumed that node:tls hands over its output by the next microtask");
  for (const end of [client, server]) end.destroy();
});
