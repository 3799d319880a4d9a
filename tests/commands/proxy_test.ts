import { assert, assertEquals, assertMatch, assertNotEquals, assertRejects } from "@std/assert";
import { FRAMECAT, freePort, serve, start } from "../support/cli.ts";
import { rounds } from "../support/effort.ts";
import { outputOf, python, tempFolder, testWith } from "../support/peers.ts";
import { redisServer } from "../support/servers.ts";
import { echoServer, exchange, pythonServer, read, tcpServer, udpSocket, write } from "../support/sockets.ts";

const text = (bytes) => new TextDecoder().decode(bytes);

testWith(["redis-server", "redis-cli"], "proxy: redis-cli talks to redis-server", async () => {
  await using redis = await redisServer();
  await using proxy = await serve(["proxy", ":0", `localhost:${redis.port}`, "--as", "lines", "-o", "json"]);
  await outputOf("redis-cli", ["-p", String(proxy.port), "SET", "k", "héllo"]);
  assertEquals(text(await outputOf("redis-cli", ["-p", String(proxy.port), "GET", "k"])), "héllo\n");
  const { messages } = await proxy.stop();
  assertEquals(messages.filter(({ dir }) => dir === "s2c").map(({ value }) => value), ["+OK", "$6", "héllo"]);
});

testWith(["python", "curl"], "proxy: a download is unchanged by a pipeline that cannot read it", async () => {
  await using server = await pythonServer(`
import hashlib, os
conn, _ = server.accept()
conn.recv(4096)
body = os.urandom(${rounds(12, 40)} << 20)
print("sha", hashlib.sha256(body).hexdigest(), flush=True)
conn.sendall(b"HTTP/1.0 200 OK\\r\\n\\r\\n" + body)`);
  await using proxy = await serve(["proxy", ":0", `:${server.port}`, "--as", "u32be | json"]);
  const body = await outputOf("curl", ["-s", "--noproxy", "*", `http://127.0.0.1:${proxy.port}/`]);
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", body)).toHex();
  assertEquals(digest, (await server.stdout.waitFor(/^sha (.*)/))[1]);
});

Deno.test("proxy: part of a frame is forwarded at once, and a half-close passes both ways", async () => {
  const heard = Promise.withResolvers();
  using server = tcpServer(async (conn) => {
    await write(conn, await read(conn, 2));
    await conn.closeWrite();
    heard.resolve(await read(conn));
  });
  await using proxy = await serve(["proxy", ":0", `:${server.port}`, "--as", "u32be", "-o", "json"]);
  using client = await Deno.connect({ port: proxy.port });
  await write(client, "ab");
  assertEquals(await read(client), "ab");
  await write(client, "after the server's FIN");
  await client.closeWrite();
  assertEquals(await heard.promise, "after the server's FIN");
  await proxy.stdout.waitFor(/"type":"close".*"by":"server","how":"fin"/);

  using slow = tcpServer(async (conn) => write(conn, `got ${await read(conn)}`));
  await using second = await serve(["proxy", ":0", `:${slow.port}`, "-q"]);
  assertEquals(await exchange(second.port, "all"), "got all");
  assertMatch((await second.stop()).stderr, /^1 connection, 10 B$/m);
});

testWith(["python"], "proxy: a reset stays a reset, in both directions", async () => {
  const reset = "setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack('ii', 1, 0))";
  await using server = await pythonServer(`
conn, _ = server.accept(); conn.recv(1); conn.${reset}; conn.close()
conn, _ = server.accept(); conn.send(b"x")
try: conn.recv(1)
except ConnectionResetError: print("was reset", flush=True)`);
  await using proxy = await serve(["proxy", ":0", `:${server.port}`, "--as", "raw", "-o", "json"]);
  using client = await Deno.connect({ port: proxy.port });
  await write(client, "x");
  await assertRejects(() => read(client), Deno.errors.ConnectionReset);
  await python(
    `import socket, struct\nc = socket.create_connection(("127.0.0.1", ${proxy.port}))\nc.recv(1); c.${reset}`,
  );
  await server.stdout.waitFor(/was reset/);
  const closes = (await proxy.stop()).records.filter(({ type }) => type === "close");
  assertEquals(closes.map(({ by, how }) => [by, how]), [["server", "reset"], ["client", "reset"]]);
});

Deno.test("proxy: a dead upstream ends that connection only", async () => {
  const port = freePort();
  await using proxy = await serve(["proxy", ":0", `:${port}`, "-o", "json"]);
  await exchange(proxy.port, "").catch(() => {});
  await proxy.stdout.waitFor(/"how":"error","reason":"Cannot connect to .*refused/);
  await using _server = await serve(["listen", `:${port}`, "--echo"]);
  assertEquals(await exchange(proxy.port, "back"), "back");
});

Deno.test("proxy: joins TCP to a Unix socket", async () => {
  using folder = tempFolder();
  await using server = await serve(["listen", `unix:${folder.file("s")}`, "--echo"]);
  await using proxy = await serve(["proxy", ":0", server.address]);
  assertEquals(await exchange(proxy.port, "through"), "through");
});

Deno.test("proxy: each UDP peer has its own upstream socket, until it is idle", async () => {
  using server = udpSocket();
  using one = udpSocket();
  using two = udpSocket();
  await using proxy = await serve([
    "proxy",
    "udp://:0",
    `:${server.port}`,
    "--idle",
    "1s",
    "--as",
    "raw",
    "-o",
    "json",
  ]);
  const ports = [];
  for (const [client, word] of [[one, "one"], [two, ""]]) {
    await client.send(proxy.port, word);
    const request = await server.receive();
    await server.send(request.port, `re:${request.text}`);
    assertEquals(await client.receive(), { text: `re:${word}`, port: proxy.port });
    ports.push(request.port);
  }
  assertNotEquals(ports[0], ports[1]);
  await proxy.stdout.waitFor(/"how":"idle"/, 2);
  await one.send(proxy.port, "again");
  assertEquals((await server.receive()).text, "again");
  await proxy.stdout.waitFor(/"type":"open".*"conn":3/);
});

Deno.test("proxy: output that nobody reads slows the traffic, is mentioned once, and loses nothing", async () => {
  using folder = tempFolder();
  const total = 24 * 2 ** 20;
  let received = 0;
  using server = tcpServer(async (conn) => {
    for (let buffer = new Uint8Array(65536), count; (count = await conn.read(buffer)) !== null;) {
      received += count;
    }
  });
  await outputOf("mkfifo", [folder.file("out")]);
  const words = [...FRAMECAT, "proxy", ":0", `:${server.port}`, "--as", "raw", "-o", "raw"];
  await using proxy = start(["sh", "-c", 'exec "$@" > "$0"', folder.file("out"), ...words]);
  using output = await Deno.open(folder.file("out"));
  const [, port] = await proxy.stderr.waitFor(/^listening on .*:(\d+)/);
  const sending = exchange(Number(port), new Uint8Array(total));
  await proxy.stderr.waitFor(/cannot keep up/);
  assert(received < total / 2, `${received} bytes passed unseen`);
  for (let printed = 0, buffer = new Uint8Array(65536); printed < total;) {
    printed += await output.read(buffer);
  }
  await sending;
  assertEquals(received, total);
  assertEquals((await proxy.stop()).stderr.match(/cannot keep up/g).length, 1);
});

testWith(
  ["python"],
  "proxy: small requests and answers may be followed at any point by bulk data, a half-close or a reset",
  async () => {
    using server = echoServer();
    await using proxy = await serve(["proxy", ":0", `:${server.port}`, "--as", "raw", "-o", "json"]);
    const total = await python(`
import random, socket, struct
random.seed(1)
total = 0
def connect():
    conn = socket.create_connection(("127.0.0.1", ${proxy.port}), timeout=30)
    conn.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return conn, conn.makefile("rb")
def turn(conn, answers, *sizes):
    global total
    parts = [random.randbytes(size) for size in sizes]
    for part in parts: conn.sendall(part)
    assert answers.read(sum(sizes)) == b"".join(parts)
    total += sum(sizes)
for ending in ["fin", "reset"] * 2:
    conn, answers = connect()
    for sizes in [(30000,), (5, 7, 9), (8192,), (1,)]:
        for _ in range(${rounds(20, 300)}): turn(conn, answers, random.randint(1, 64))
        turn(conn, answers, *sizes)
    if ending == "fin":
        conn.shutdown(socket.SHUT_WR)
        assert answers.read() == b""
    else: conn.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    answers.close(); conn.close()
print(total)`);
    await proxy.stdout.waitFor(/"type":"close"/, 4);
    const { records, messages } = await proxy.stop();
    const seen = (dir) =>
      messages.reduce((sum, message) => sum + (message.dir === dir ? message.wire : 0), 0);
    assertEquals([seen("c2s"), seen("s2c")], [Number(text(total)), Number(text(total))]);
    assertEquals(records.filter(({ type }) => type === "close").map(({ how }) => how), [
      "fin",
      "reset",
      "fin",
      "reset",
    ]);
  },
);
