// Faults on real sockets, as Python sees them.

import { assert, assertEquals } from "@std/assert";
import { serve, start } from "../../support/cli.ts";
import { PYTHON, python, testWith } from "../../support/peers.ts";

const ECHO = {
  tcp: `import socketserver
class Echo(socketserver.BaseRequestHandler):
    def handle(self):
        while data := self.request.recv(1 << 16): self.request.sendall(data)
server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Echo)
print(server.server_address[1], flush=True)
server.serve_forever()`,
  udp: `import socket
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
while True: server.sendto(*server.recvfrom(9999))`,
};

/** Runs a script whose `peer` reaches an echo server through a proxy, and gives its `result` and the proxy's stderr. */
async function through(flags, script, transport = "tcp") {
  await using server = start([PYTHON, "-c", ECHO[transport]]);
  const [port] = await server.stdout.waitFor(/\d+/);
  await using proxy = await serve(["proxy", `${transport}://:0`, `${transport}://:${port}`, "-q", ...flags]);
  const output = await python(`import json, os, socket, threading
peer = socket.socket(type=socket.${transport === "udp" ? "SOCK_DGRAM" : "SOCK_STREAM"})
peer.settimeout(20)
peer.connect(("127.0.0.1", ${proxy.port}))
def reads():
    try:
        while data := peer.recv(1 << 16): yield data
    except ConnectionResetError: yield b"<reset>"
${script}
print(json.dumps(result))`);
  return { result: JSON.parse(new TextDecoder().decode(output)), stderr: (await proxy.stop()).stderr };
}

const LETTERS = `peer.sendall(b"abcdefgh"); result = b"".join(reads()).decode()`;

testWith(["python"], "split arrives as separate reads, and the half-close after them", async () => {
  const script =
    `peer.sendall(b"abcdefgh"); peer.shutdown(socket.SHUT_WR); result = [r.decode() for r in reads()]`;
  assertEquals((await through(["--fault", "split(3, gap=150ms, s2c)"], script)).result, ["abc", "def", "gh"]);
});

testWith(["python"], "cut ends with a close, and reset with a reset, after exactly their bytes", async () => {
  const endings = ["cut", "reset"].map((fault) => through(["--fault", `${fault}(after=5, s2c)`], LETTERS));
  assertEquals((await Promise.all(endings)).map(({ result }) => result), ["abcde", "abcde<reset>"]);
});

testWith(["python"], "faults of timing leave a large stream unchanged", async () => {
  const faults = [
    "delay(30ms, jitter=20ms)",
    "merge(5ms)",
    "split(100k)",
    "rate(200MB)",
    "stall(after=1M, for=50ms)",
  ];
  const script = `data = os.urandom(8_000_000)
threading.Thread(target=lambda: (peer.sendall(data), peer.shutdown(socket.SHUT_WR))).start()
result = b"".join(reads()) == data`;
  assertEquals((await through(faults.flatMap((fault) => ["--fault", fault]), script)).result, true);
});

testWith(["python"], "the seed that a run prints repeats its damage", async () => {
  const script = `peer.sendall(bytes(2000)); peer.shutdown(socket.SHUT_WR); result = b"".join(reads()).hex()`;
  const first = await through(["--fault", "corrupt(0.05)"], script);
  assert(first.result.length === 4000 && /[^0]/.test(first.result));
  const [, seed] = /--seed (\d+)/.exec(first.stderr);
  assertEquals((await through(["--fault", "corrupt(0.05)", "--seed", seed], script)).result, first.result);
});

testWith(["python"], "datagrams are repeated and reordered whole", async () => {
  const script = `for n in b"1234": peer.send(bytes([n, n]))
result = " ".join(peer.recv(99).decode() for _ in range(8))`;
  const flags = ["--fault", "reorder(1, wait=10s, c2s)", "--fault", "duplicate(1, s2c)"];
  assertEquals((await through(flags, script, "udp")).result, "22 22 11 11 44 44 33 33");
});
