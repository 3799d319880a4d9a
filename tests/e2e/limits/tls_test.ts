import { assertEquals, assertStringIncludes } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

/** Prints how many clients were served, and how many of those got their echo. The later ones get a record at a time. */
const CLIENTS = `
import os, socket, ssl
context = ssl._create_unverified_context()
clients = []
try:
    while len(clients) < 20:
        clients.append(context.wrap_socket(socket.create_connection(("127.0.0.1", int(sys.argv[1])), 20)))
except (ConnectionError, ssl.SSLError):
    pass

def echoes(client):
    sent = os.urandom(100_000)
    client.sendall(sent)
    return client.makefile("rb").read(len(sent)) == sent

print(len(clients), sum(map(echoes, clients)))`;

testWith(
  ["python"],
  "a TLS client that --max-buffered has no room for is turned away, and the others go on",
  async () => {
    const flags = ["--echo", "--max-buffered", "768KiB", "--as", "raw", "-o", "json", "-q"];
    await using server = await serve(["listen", "tls://:0", ...flags]);
    assertEquals(new TextDecoder().decode(await python(CLIENTS, { args: [String(server.port)] })), "12 12\n");
    const { problems } = await server.stop();
    assertStringIncludes(
      problems[0].message,
      "13 TLS connections is over the limit of 768 KiB (--max-buffered)",
    );
  },
);
