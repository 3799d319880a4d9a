// A 4-byte big-endian length and UTF-8, inside TLS, where even the length arrives one byte at a time.

import { assertEquals, assertMatch } from "@std/assert";
import { selfSigned } from "../../support/certificates.ts";
import { framecat, serve, start } from "../../support/cli.ts";
import { PYTHON, python, tempFolder, testWith } from "../../support/peers.ts";

const TEXTS = ["hello", "grüße, 世界", "a third, longer message", "ok", "and one more", "the last"];

for (const pipeline of ["u32be", "auto"]) {
  testWith(["openssl", "python"], `lengths in TLS: a Python client's messages, as ${pipeline}`, async () => {
    using folder = tempFolder();
    const { cert, key } = await selfSigned(folder, "server");
    await using server = await serve([
      "listen",
      "tls://:0",
      "--cert",
      cert,
      "--key",
      key,
      "--as",
      pipeline,
      "-o",
      "json",
    ]);
    await python(
      `
import socket, ssl, struct
context = ssl.create_default_context(cafile="${cert}")
peer = context.wrap_socket(socket.create_connection(("127.0.0.1", ${server.port})), server_hostname="localhost")
for body in map(str.encode, sys.argv[1:]):
    for byte in struct.pack(">I", len(body)): peer.sendall(bytes([byte]))
    peer.sendall(body)
peer.unwrap()`,
      { args: TEXTS },
    );
    await server.stdout.waitFor(/"type":"close"/);
    const { messages, problems, records } = await server.stop();
    assertEquals([messages.map(({ value }) => value), problems], [TEXTS, []]);
    if (pipeline === "auto") assertMatch(records.findLast(({ type }) => type === "detected").as, /^u32be/);
  });
}

testWith(
  ["openssl", "python"],
  "lengths in TLS: a Python server's answer, directly and through a relay",
  async () => {
    using folder = tempFolder();
    const { cert, key } = await selfSigned(folder, "server");
    await using server = start([
      PYTHON,
      "-c",
      `
import socket, ssl, struct
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain("${cert}", "${key}")
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
while True:
    try:
        with context.wrap_socket(listener.accept()[0], server_side=True) as peer:
            stream = peer.makefile("rb")
            body = stream.read(*struct.unpack(">I", stream.read(4))).decode().upper().encode()
            for byte in struct.pack(">I", len(body)) + body: peer.sendall(bytes([byte]))
            stream.close()
    except (OSError, struct.error): pass`,
    ]);
    const address = `tls://localhost:${(await server.stdout.waitFor(/\d+/))[0]}`;
    const send = (...args) => framecat(["send", ...args, "--as", "u32be", "grün", "-n", "1", "-o", "value"]);
    assertEquals((await send(address, "--ca", cert)).records, ["GRÜN"]);
    const refused = await send(address);
    assertMatch(`${refused.code} ${refused.stderr}`, /^3 .*unknown issuer/);
    await using relay = await serve([
      "proxy",
      "tls://:0",
      address,
      "--ca",
      cert,
      "--as",
      "u32be",
      "-o",
      "value",
    ]);
    assertEquals((await send(relay.address, "--insecure")).records, ["GRÜN"]);
    assertEquals((await relay.stop()).records, ["grün", "GRÜN"]);
  },
);
