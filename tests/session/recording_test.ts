import { assert, assertEquals, assertMatch } from "@std/assert";
import { utf8 } from "../../lib/core/bytes.ts";
import { pause } from "../../lib/core/waiting.ts";
import { encodeNote, NotedTraffic } from "../../lib/io/pcap/notes.ts";
import { FRAMECAT, framecat, freePort, serve, start } from "../support/cli.ts";
import { PYTHON, python, tempFolder, testWith } from "../support/peers.ts";
import { echoServer } from "../support/sockets.ts";
import { dissect } from "../support/wireshark.ts";

const AS = ["--as", "u32be | gzip | json", "-o", "json"];
const PRELUDE = `
import gzip, json, os, ssl, struct
from socket import *
def frame(value):
    body = gzip.compress(json.dumps(value).encode())
    return struct.pack(">I", len(body)) + body
def ask(peer, data):
    peer.sendall(data)
    left = len(data)
    while left: left -= len(peer.recv(left))
`;

/** Four connections at once, which end by FIN, by reset, inside a frame, and not before the run does. */
const CONVERSATIONS = `${PRELUDE}
clean, abrupt, cut, lasting = peers = [connect() for _ in range(4)]
for n, peer in enumerate(peers): ask(peer, frame({"n": n}))
ask(clean, frame(os.urandom(70000).hex()) + b"\\0\\0\\0\\3bad")
clean.close()
abrupt.setsockopt(SOL_SOCKET, SO_LINGER, struct.pack("ii", 1, 0))
abrupt.close()
ask(cut, frame("cut")[:9])
cut.close()
ask(lasting, frame("last")[:9])
print("done", flush=True)
import time; time.sleep(60)`;

async function assertDecodesAsLive(live, ...paths) {
  assertEquals((await framecat(["decode", ...paths, ...AS])).records, live.records);
}

const TRANSPORTS = {
  tcp: () => [":0", ({ port }) => `create_connection(("127.0.0.1", ${port}))`],
  tls: () => [
    "tls://:0",
    ({ port }) => `ssl._create_unverified_context().wrap_socket(create_connection(("127.0.0.1", ${port})))`,
  ],
  unix: (path) => [`unix:${path}`, () => `(peer := socket(AF_UNIX), peer.connect("${path}"))[0]`],
};

for (const [transport, make] of Object.entries(TRANSPORTS)) {
  testWith(["python"], `a relay's recording of ${transport} decodes to the records seen live`, async () => {
    using folder = tempFolder();
    const [address, connect] = make(folder.file("socket"));
    using echo = echoServer();
    await using relay = await serve([
      "capture",
      address,
      `:${echo.port}`,
      "-w",
      folder.file("a.pcapng"),
      ...AS,
    ]);
    await using client = start([PYTHON, "-c", `connect = lambda: ${connect(relay)}${CONVERSATIONS}`]);
    await client.stdout.waitFor(/done/);
    await relay.stdout.waitFor(/"type":"close"/, 3);
    const live = await relay.stop();
    assertEquals([live.messages.length, live.records[0].transport], [10, transport]);
    assertEquals(live.records.at(-1).how, "unfinished");
    await assertDecodesAsLive(live, folder.file("a.pcapng"));
  });
}

testWith(["python"], "a recording keeps a UDP flow's end, and a dead upstream's reason", async () => {
  using folder = tempFolder();
  await using udp = await serve([
    "capture",
    "udp://:0",
    "--echo",
    "--idle",
    "100ms",
    "-w",
    folder.file("udp"),
    ...AS,
  ]);
  await using dead = await serve(["capture", ":0", `:${freePort()}`, "-w", folder.file("dead"), ...AS]);
  await python(`${PRELUDE}
peer = socket(AF_INET, SOCK_DGRAM)
for data in frame(1), b"", frame(2): peer.sendto(data, ("127.0.0.1", ${udp.port}))
try: create_connection(("127.0.0.1", ${dead.port})).recv(1)
except OSError: pass`);
  const cases = [["udp", udp, /"how":"idle"/], ["dead", dead, /"how":"error".*refused/]];
  await Promise.all(cases.map(async ([name, server, ending]) => {
    await server.stdout.waitFor(ending);
    await assertDecodesAsLive(await server.stop(), folder.file(name));
  }));
});

testWith(["python"], "the files of a rotation decode together as one, and each by itself", async () => {
  using folder = tempFolder();
  await using server = await serve([
    "capture",
    ":0",
    "--echo",
    "-w",
    folder.file("a.pcapng"),
    "--rotate",
    "4k",
    ...AS,
  ]);
  await python(`${PRELUDE}
peer = create_connection(("127.0.0.1", ${server.port}))
for n in range(40): ask(peer, frame(n))`);
  const live = await server.stop();
  const paths = [...Deno.readDirSync(folder.path)].map(({ name }) => folder.file(name)).sort();
  assert(paths.length > 2);
  await assertDecodesAsLive(live, ...paths);
  const { messages, problems } = await framecat(["decode", paths[1], ...AS]);
  const shown = (list) => list.map(({ time, from, value }) => `${time} ${from} ${value}`).join("\n");
  assert(messages.length > 0 && problems.length === 0 && shown(live.messages).includes(shown(messages)));
});

testWith(["python", "tshark"], "a recording opens after kill -9", async () => {
  using folder = tempFolder();
  const path = folder.file("a.pcapng");
  await using server = await serve(["capture", ":0", "-w", path, "-q"]);
  const sent = await python(`${PRELUDE}
data = frame(os.urandom(300000).hex()) + frame("last")
create_connection(("127.0.0.1", ${server.port})).sendall(data)
out(data)`);
  // Nothing announces a flush, so the file is watched until it has the note that ends the connection.
  for (let tries = 0; tries < 1000 && !Deno.readTextFileSync(path).includes('"kind":"close"'); tries++) {
    await pause(10);
  }
  await server.stop("SIGKILL");
  const rows = await dissect(path);
  assertEquals(rows.flatMap((row) => row.remarks), []);
  assert(rows.map((row) => row.payload).join("") === sent.toHex(), "the payloads differ");
  assertEquals((await framecat(["decode", path, ...AS])).messages.at(-1).value, "last");
});

testWith(
  ["python", "tshark"],
  "a file that can grow no more still opens, and the traffic goes on",
  async () => {
    using folder = tempFolder();
    const path = folder.file("a.pcapng");
    const limited = ["sh", "-c", 'trap "" XFSZ; ulimit -f 1000; exec "$@"', "sh"];
    await using server = start([...limited, ...FRAMECAT, "capture", ":0", "--echo", "-q", "-w", path]);
    const [, port] = await server.stderr.waitFor(/^listening on .*:(\d+)/);
    await python(`${PRELUDE}
peer = create_connection(("127.0.0.1", ${port}))
for _ in range(300): ask(peer, bytes(5000))`);
    const { code, stderr } = await server.stop();
    assertEquals([code, stderr.match(/the recording ends here/g).length], [3, 1]);
    const recorded = (await dissect(path)).reduce((sum, row) => sum + row.payload.length / 2, 0);
    assert(recorded > 480_000 && recorded < 512_000, `${recorded} bytes were recorded`);
  },
);

Deno.test("an existing recording is overwritten only with --force", async () => {
  using folder = tempFolder();
  const args = ["capture", ":0", "-w", folder.file("a.pcapng", "precious"), "--timeout", "1ms"];
  const refused = await framecat(args);
  assertMatch(`${refused.code} ${refused.stderr}`, /^3 .*exists; add --force/);
  assertEquals(Deno.readTextFileSync(folder.file("a.pcapng")), "precious");
  assertEquals((await framecat([...args, "--force"])).code, 0);
});

Deno.test("notes that are damaged or hostile are passed over, and flows stay bounded", () => {
  const events = [];
  const noted = new NotedTraffic((event) => events.push(event), () => 1, 2);
  const conn = { transport: "tcp", client: "a:1", server: "b:2" };
  const open = { kind: "open", time: 1, flow: "f", back: "b", conn };
  for (
    const note of [
      null,
      { ...open, kind: "later" },
      { ...open, time: "1" },
      { ...open, conn: null },
      { ...open, conn: { ...conn, transport: "sctp" } },
      { ...open, conn: { ...conn, client: "\x1b[2J" } },
      { kind: "close", flow: "unknown", how: "fin" },
      { kind: "problem", code: "x", message: "", hex: "zz" },
    ]
  ) noted.note(encodeNote(note));
  noted.note(utf8("framecat{"));
  assertEquals(events, []);
  for (const n of "123") noted.note(encodeNote({ ...open, flow: `f${n}`, back: `b${n}` }));
  assertEquals(events.map(({ kind }) => kind), ["open", "open", "close", "open"]);
});
