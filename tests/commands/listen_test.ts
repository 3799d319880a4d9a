import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { framecat, serve, start } from "../support/cli.ts";
import { rounds } from "../support/effort.ts";
import { python, tempFolder, testWith } from "../support/peers.ts";
import { exchange, read, udpSocket, write } from "../support/sockets.ts";

const values = ({ messages }) => messages.map(({ value }) => value);

testWith(["python"], "listen: gzipped JSON behind lengths, sent by Python one byte at a time", async () => {
  await using server = await serve(["listen", ":0", "--as", "u32be | gzip | json", "-o", "json", "-n", "3"]);
  await python(`
import gzip, json, socket, struct
client = socket.create_connection(("127.0.0.1", ${server.port}))
client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
for n in range(3):
    body = gzip.compress(json.dumps({"n": n, "big": 2**63 + n}).encode())
    for byte in struct.pack(">I", len(body)) + body:
        client.send(bytes([byte]))`);
  const result = await server.result();
  assertEquals(result.code, 0);
  assertEquals(values(result), [0, 1, 2].map((n) => ({ n, big: String(2n ** 63n + BigInt(n)) })));
  const { time, from, ...first } = result.messages[0];
  assertMatch(time, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/);
  assertMatch(from, /^127\.0\.0\.1:\d+$/);
  assertEquals(
    [first.conn, first.transport, first.to, first.dir, first.index, first.offset, first.size, first.layers],
    [1, "tcp", `127.0.0.1:${server.port}`, "c2s", 0, 0, 36, ["u32be", "gzip", "json"]],
  );
  assertEquals(result.messages[1].offset, first.wire);
});

Deno.test("listen: each client has its own state, and one's bad bytes leave the others alone", async () => {
  await using server = await serve(["listen", "0", "--as", "u32be", "-o", "json"]);
  using first = await Deno.connect({ port: server.port });
  await write(first, "\0\0\0\x05he");
  await exchange(server.port, "GET / HTTP/1.0\r\n\r\n");
  await exchange(server.port, "\0\0\0\x03you\0\0\0\x09cut");
  await write(first, "llo");
  await server.stdout.waitFor(/hello/);
  const result = await server.stop();
  assertEquals(result.code, 0);
  assertEquals(result.messages.map(({ conn, value }) => [conn, value]), [[3, "you"], [1, "hello"]]);
  assertEquals(result.problems.map(({ conn, code }) => [conn, code]), [[2, "too-large"], [2, "skipped"], [
    3,
    "truncated",
  ]]);
  const closes = result.records.filter(({ type }) => type === "close");
  assertEquals(closes.map(({ by, how }) => [by, how]), [["client", "fin"], ["client", "fin"], [
    undefined,
    "unfinished",
  ]]);
  assertMatch(result.stderr, /2 messages.*3 problems, 3 connections/);
});

Deno.test("listen --echo: over IPv6, a Unix socket and UDP", async () => {
  await using six = await serve(["listen", "[::1]:0", "--echo", "--as", "lines", "-o", "json"]);
  assertEquals(await exchange({ hostname: "::1", port: six.port }, "a\n"), "a\n");
  assertEquals((await six.stop()).messages.map(({ to }) => to), [`[::1]:${six.port}`]);

  using folder = tempFolder();
  const path = folder.file("socket");
  await (await serve(["listen", `unix:${path}`])).stop("SIGKILL"); // leaves a stale socket behind
  await using unix = await serve(["listen", `unix:${path}`, "--echo", "--as", "lines", "-o", "json"]);
  assertEquals(await exchange({ transport: "unix", path }, "b\n"), "b\n");
  assertEquals((await unix.stop()).messages.map(({ transport, value }) => [transport, value]), [[
    "unix",
    "b",
  ]]);
  assertEquals([...Deno.readDirSync(folder.path)], []);

  await using udp = await serve(["listen", "udp://:0", "--echo", "--as", "json", "-o", "json", "-n", "2"]);
  using client = udpSocket();
  for (const text of ["[1]", `"${"x".repeat(60000)}"`]) {
    await client.send(udp.port, text);
    assertEquals((await client.receive()).text, text);
  }
  assertEquals((await udp.result()).messages.map(({ offset, wire }) => [offset, wire]), [[0, 3], [3, 60002]]);
});

Deno.test("listen: a file in the way of a Unix socket is left alone", async () => {
  using folder = tempFolder();
  const { code } = await framecat(["listen", `unix:${folder.file("notes", "keep me")}`]);
  assertEquals([code, Deno.readTextFileSync(folder.file("notes"))], [3, "keep me"]);
});

Deno.test("listen --reply: a greeting, a conditional answer and a default one", async () => {
  await using server = await serve([
    ...["listen", ":0", "--as", "lines | json", "-q"],
    ...["--when", 'type == "open"', "--reply", '"hello"'],
    ...["--when", 'value.op == "ping"', "--reply", '{"ok":true}', "--reply", '{"ok":false}'],
  ]);
  // The last request has no line end, so it is only whole once the client has finished.
  assertEquals(
    await exchange(server.port, '{"op":"ping"}\n{"op":"x"}'),
    '"hello"\n{"ok":true}\n{"ok":false}\n',
  );
});

Deno.test("listen --reply: the answer to HEAD has the length of the body, but no body", async () => {
  await using server = await serve(["listen", ":0", "--as", "http", "-q", "--reply", "hello"]);
  const heading = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\n";
  assertEquals(
    await exchange(server.port, "HEAD / HTTP/1.1\r\n\r\nGET / HTTP/1.1\r\n\r\n"),
    `${heading}${heading}hello`,
  );
});

Deno.test("listen --reply: the answer to the last message leaves, and meets no expectation", async () => {
  await using server = await serve([
    "listen",
    ":0",
    "--as",
    "lines",
    "--reply",
    "pong",
    "--expect",
    'value == "pong"',
  ]);
  using conn = await Deno.connect({ port: server.port });
  for (const line of ["ping\n", "pong\n"]) {
    await write(conn, line);
    assertEquals(await read(conn, 5), "pong\n");
  }
  assertEquals((await server.result()).code, 0);
});

Deno.test("listen: the exit code after a timeout or Ctrl-C says whether anything was still expected", async () => {
  const codeAfter = async (...args) => (await framecat(["listen", ":0", "--timeout", "50ms", ...args])).code;
  assertEquals(await Promise.all([codeAfter(), codeAfter("-n", "1"), codeAfter("--expect", "size > 0")]), [
    0,
    124,
    124,
  ]);
  await using server = await serve(["listen", ":0", "--expect", "size > 0"]);
  await server.stderr.waitFor(/waiting up to 10s/);
  assertEquals((await server.stop()).code, 1);
});

Deno.test("listen: a port in use is one line and exit 3, and leaves no recording", async () => {
  using folder = tempFolder();
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { code, stderr } = await framecat(["listen", String(taken.addr.port), "-w", folder.file("x.pcapng")]);
  assertEquals(code, 3);
  assertMatch(stderr, /^framecat: Cannot listen on tcp:\/\/127\.0\.0\.1:\d+: the address is in use[^\n]*\n$/);
  assertEquals([...Deno.readDirSync(folder.path)], []);
});

Deno.test("listen --max-flows: a client too many is turned away, and the others go on", async () => {
  await using server = await serve([
    "listen",
    ":0",
    "--echo",
    "--max-flows",
    "1",
    "-o",
    "json",
    "--as",
    "raw",
  ]);
  using first = await Deno.connect({ port: server.port });
  using second = await Deno.connect({ port: server.port });
  assertEquals(await read(second), "");
  await write(first, "still here");
  assertEquals(await read(first, 10), "still here");
  assertStringIncludes((await server.stop()).problems[0].message, "--max-flows");
});

testWith(["socat"], "listen -- CLIENT: the client gets our address, and its failure is ours", async () => {
  const client = (
    ending,
  ) => ["--", "sh", "-c", `echo hi | socat -u - TCP:$FRAMECAT_HOST:$FRAMECAT_PORT; ${ending}`];
  const [good, failing, unmet] = await Promise.all([
    framecat(["listen", ":0", "--as", "lines", "-o", "value", ...client("true")]),
    framecat(["listen", ":0", ...client("exit 7")]),
    framecat(["listen", ":0", "--as", "lines", "--expect", 'value == "ho"', ...client("true")]),
  ]);
  assertEquals([good.code, good.records], [0, ["hi"]]);
  assert(failing.code === 1 && failing.stderr.includes("sh exited with code 7"), failing.stderr);
  assert(unmet.code === 1 && unmet.stderr.includes('"hi"'), unmet.stderr);
});

testWith(
  ["socat"],
  "listen --expect -- CLIENT: a client that fails on the answer fails the run",
  async () => {
    const ask = "echo hi | socat - TCP:$FRAMECAT_HOST:$FRAMECAT_PORT";
    const run = (script) =>
      framecat([
        "listen",
        ":0",
        "--as",
        "lines",
        "--reply",
        "ho",
        "--expect",
        'value == "hi"',
        "--",
        "sh",
        "-c",
        script,
      ]);
    const [good, failing, staying] = await Promise.all(
      [`${ask} | grep ho`, `${ask} | grep ha`, `${ask}; sleep 50`].map(run),
    );
    assertEquals([good.code, failing.code, staying.code], [0, 1, 0]);
    assertStringIncludes(failing.stderr, "The expectations were met, but sh exited with code 1");
    assert(!good.stderr.includes("only this machine"), good.stderr);
  },
);

testWith(["socat"], "listen: a client that floods faster than it is decoded starves no other", async () => {
  await using server = await serve(["listen", ":0", "--as", "lines | json", "-q"]);
  await using _flood = start(["socat", "-u", `EXEC:yes ${"1".repeat(15)}`, `TCP:127.0.0.1:${server.port}`]);
  await server.stderr.waitFor(/cannot keep up/);
  for (let n = 0; n < rounds(2, 10); n++) assertEquals(await exchange(server.port, "2\n"), "");
  assertEquals((await server.stop()).code, 0);
});

testWith(["python"], "listen --reply: a slow reader gets all of a large last answer", async () => {
  using folder = tempFolder();
  const reply = `@${folder.file("reply", "x".repeat(8e6))}`;
  await using server = await serve(["listen", ":0", "--client-as", "lines", "--reply", reply, "-n", "1"]);
  const had = await python(`
import socket, time
client, total = socket.create_connection(("127.0.0.1", ${server.port})), 0
client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
client.send(b"get\\n")
while data := client.recv(65536):
    total += len(data)
    time.sleep(len(data) / 5e6)
print(total)`);
  assertEquals(Number(new TextDecoder().decode(had)), 8e6);
});
