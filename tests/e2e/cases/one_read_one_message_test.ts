// A client that takes one read for one message passes on loopback, and fails once writes are split or merged.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { framecat, start } from "../../support/cli.ts";
import { PYTHON, run, testWith } from "../../support/peers.ts";

// Sends two lines. It waits up to half a second for the first to be acknowledged, so on loopback they arrive apart.
const SERVER = `import select, socket, threading
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
def serve(client):
    with client:
        try:
            for n in (1, 2):
                client.sendall(b'{"n": %d, "text": "long enough to be cut in many places"}\\n' % n)
                if select.select([client], [], [], 0.5)[0]: client.recv(99)
        except OSError: pass
while True: threading.Thread(target=serve, args=server.accept()[:1]).start()`;

const client = (read) =>
  `import json, os, socket
peer = socket.create_connection(("127.0.0.1", int(os.environ["FRAMECAT_PORT"])))
lines = peer.makefile("rb")
for n in (1, 2):
    assert json.loads(${read})["n"] == n
    if n == 1: peer.send(b"ok")`;

testWith(
  ["python"],
  "split and merged reads: splitting and merging expose a client that takes a read for a message",
  async () => {
    await using server = start([PYTHON, "-c", SERVER]);
    const [port] = await server.stdout.waitFor(/\d+/);
    const [naive, careful] = [client("peer.recv(4096)"), client("lines.readline()")];
    const through = (faults, script) =>
      framecat(["proxy", ":0", port, "-q", ...faults, "--", PYTHON, "-c", script]);

    assertEquals((await run(PYTHON, ["-c", naive], { env: { FRAMECAT_PORT: port } })).code, 0);
    assertEquals((await through([], naive)).code, 0);
    await Promise.all(["split(3)", "merge(1s, s2c)"].map(async (fault) => {
      const [failed, passed] = await Promise.all(
        [naive, careful].map((script) => through(["--fault", fault], script)),
      );
      assertEquals([failed.code, passed.code], [1, 0], failed.stderr + passed.stderr);
      assertStringIncludes(failed.stderr, "JSONDecodeError");
    }));
  },
);
