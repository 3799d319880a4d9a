// A relay goes on, whatever happens to those who watch it.

import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { pause, withTimeout } from "../../lib/core/waiting.ts";
import { FRAMECAT, framecat, freePort, serve, start } from "../support/cli.ts";
import { outputOf, tempFolder, testWith } from "../support/peers.ts";
import { echoServer, exchange, read, tcpServer, udpSocket, write } from "../support/sockets.ts";

const MiB = 2 ** 20;

const connect = (port) => Deno.connect({ hostname: "127.0.0.1", port });

/** Answers each line `ping`, and takes anything else in silence. */
function pingServer() {
  return tcpServer(async (conn) => {
    for (let buffer = new Uint8Array(65536), count; (count = await conn.read(buffer)) !== null;) {
      if (count === 5 && buffer[0] === 0x70) await write(conn, "ping\n");
    }
  });
}

async function assertEchoes(conn, text = "ping\n") {
  await write(conn, text);
  assertEquals(await read(conn, text.length), text);
}

/** Starts `proxy` as the `"$@"` of a shell script, whose `$0` is `path`. */
async function proxyIn(script, path, ...args) {
  const proxy = start(["sh", "-c", script, path, ...FRAMECAT, "proxy", ...args]);
  const [, port] = await proxy.stderr.waitFor(/^listening on .*:(\d+)/);
  return { ...proxy, port: Number(port) };
}

/** Starts `proxy` with its output going to a pipe, of which `output` is the other end. */
async function pipedProxy(folder, ...args) {
  await outputOf("mkfifo", [folder.file("out")]);
  const [proxy, output] = await Promise.all([
    proxyIn('exec "$@" >"$0"', folder.file("out"), ...args),
    Deno.open(folder.file("out")),
  ]);
  return { ...proxy, output };
}

const recordedValues = async (path) =>
  (await framecat(["decode", path, "--as", "lines", "-o", "json"])).messages.map(({ value }) => value);

Deno.test("with its output closed, a relay takes no new connection and lets the open ones finish", async () => {
  using folder = tempFolder();
  using server = echoServer();
  await using proxy = await pipedProxy(folder, ":0", `:${server.port}`, "--as", "lines");
  using conn = await connect(proxy.port);
  await assertEchoes(conn);
  proxy.output.close();
  await assertEchoes(conn, "unseen\n");
  await proxy.stderr.waitFor(/^the output is closed; taking no new connections/);
  await assertEchoes(conn);
  await assertRejects(() => connect(proxy.port), Deno.errors.ConnectionRefused);
  await conn.closeWrite();
  assertEquals([await read(conn), (await proxy.result()).code], ["", 0]);
});

Deno.test("with its output closed, a UDP relay serves its peers until they fall silent", async () => {
  using folder = tempFolder();
  using server = udpSocket();
  using known = udpSocket();
  using stranger = udpSocket();
  await using proxy = await pipedProxy(folder, "udp://:0", `:${server.port}`, "--as", "raw", "--idle", "1s");
  proxy.output.close();
  // The known peer must not fall silent before the relay has noticed.
  let isClosed = false;
  const closed = proxy.stderr.waitFor(/^the output is closed/).finally(() => isClosed = true);
  while (!isClosed) {
    await known.send(proxy.port, "first");
    assertEquals((await server.receive()).text, "first");
    await withTimeout(100, closed);
  }
  await stranger.send(proxy.port, "refused");
  await known.send(proxy.port, "second");
  assertEquals((await server.receive()).text, "second");
  assertEquals((await proxy.result()).code, 0);
});

Deno.test("with its output closed, a relay that records goes on", async () => {
  using folder = tempFolder();
  using server = echoServer();
  await using proxy = await pipedProxy(folder, ":0", `:${server.port}`, "-w", folder.file("w"));
  proxy.output.close();
  assertEquals(await exchange(proxy.port, "one\n"), "one\n");
  await proxy.stderr.waitFor(/^the output is closed; the recording goes on/);
  assertEquals(await exchange(proxy.port, "two\n"), "two\n");
  assertEquals((await proxy.stop()).code, 0);
  assertEquals(await recordedValues(folder.file("w")), ["one", "one", "two", "two"]);
});

Deno.test({
  name: "with its output full, a relay goes on, and so do its checks",
  ignore: Deno.build.os !== "linux",
  async fn() {
    using server = echoServer();
    const args = [":0", `:${server.port}`, "--as", "lines", "-n", "5"];
    await using proxy = await proxyIn('exec "$@" >"$0"', "/dev/full", ...args);
    using conn = await connect(proxy.port);
    await assertEchoes(conn);
    await proxy.stderr.waitFor(/Cannot write the output: no space left on device; the traffic goes on/);
    await assertEchoes(conn);
    await exchange(proxy.port, "last\n");
    const { code, stderr } = await proxy.result();
    assertMatch(stderr, /^5 messages.*\nframecat: Not every message was printed$/m);
    assertEquals(code, 3);
  },
});

Deno.test("with its --save folder gone, a relay goes on printing", async () => {
  using folder = tempFolder();
  using server = echoServer();
  const saved = folder.file("saved");
  await using proxy = await serve([
    "proxy",
    ":0",
    `:${server.port}`,
    "--as=lines",
    "-o=value",
    "--save",
    saved,
  ]);
  Deno.removeSync(saved);
  using conn = await connect(proxy.port);
  await assertEchoes(conn, "one\n");
  await proxy.stderr.waitFor(/Cannot write .*saved.*: no such file or directory; the traffic goes on/);
  await assertEchoes(conn, "two\n");
  const { code, records, stderr } = await proxy.stop();
  assertEquals([code, records, stderr.match(/Cannot write/g).length], [3, ["one", "one", "two", "two"], 1]);
});

testWith(["nohup"], "SIGHUP ends a relay, but not under nohup", async () => {
  using server = echoServer();
  await using plain = await serve(["proxy", ":0", `:${server.port}`, "-q"]);
  assertEquals((await plain.stop("SIGHUP")).code, 0);
  await using proxy = await proxyIn('exec "$0" "$@"', "nohup", ":0", `:${server.port}`);
  proxy.child.kill("SIGHUP");
  for (let n = 0; n < 20; n++) assertEquals(await exchange(proxy.port, "still\n"), "still\n");
  assertStringIncludes((await proxy.stop("SIGTERM")).stderr, "20 connections");
});

Deno.test("the recording does not wait for an output that nobody reads", async () => {
  using folder = tempFolder();
  using server = echoServer();
  const path = folder.file("w");
  await using proxy = await pipedProxy(folder, ":0", `:${server.port}`, "--as=lines", "-o=json", "-w", path);
  using _unread = proxy.output;
  using conn = await connect(proxy.port);
  for (let n = 0; n < 30; n++) await assertEchoes(conn, `${"x".repeat(100)}\n`.repeat(100));
  await assertEchoes(conn, "the end\n");
  while (Deno.readTextFileSync(path).match(/the end/g)?.length !== 2) {
    await assertEchoes(conn, "\n");
    await pause(100);
  }
  await proxy.stop("SIGKILL");
  assertEquals((await recordedValues(path)).filter((value) => value.startsWith("x")).length, 6000);
});

Deno.test("a relay goes on while the FIFO of its recording is not read", async () => {
  using folder = tempFolder();
  using server = echoServer();
  const fifo = folder.file("fifo");
  await outputOf("mkfifo", [fifo]);
  for (const [lines, resumes] of [[20, true], [20, false], [400, false]]) {
    const starting = serve(["proxy", ":0", `:${server.port}`, "-q", "-w", fifo]);
    const reader = await Deno.open(fifo);
    await using proxy = await starting;
    using conn = await connect(proxy.port);
    for (let i = 0; i < lines; i++) await assertEchoes(conn, "x".repeat(50_000) + "\n");
    const copied = resumes && Deno.writeFile(folder.file("copy"), reader.readable);
    const { code, stderr } = await proxy.stop();
    assertEquals(code, resumes ? 0 : 3);
    if (resumes) {
      assertEquals((await copied.then(() => recordedValues(folder.file("copy")))).length, 2 * lines);
    } else {
      assertMatch(stderr, lines > 20 ? /reader is more than 32 MiB behind/ : /reader has stopped reading/);
      reader.close();
    }
  }
});

Deno.test("a blocked output holds back only the connection that floods it, even with stderr blocked", async () => {
  using folder = tempFolder();
  using server = pingServer();
  await outputOf("mkfifo", [folder.file("out")]);
  const port = freePort();
  const words = [...FRAMECAT, "proxy", `:${port}`, `:${server.port}`, "--as", "raw", "-o", "raw"];
  await using _proxy = start(["sh", "-c", 'exec "$@" >"$0" 2>&1', folder.file("out"), ...words]);
  using output = await Deno.open(folder.file("out"));
  assertEquals(await read(output, 1).then((text) => text.slice(0, 9)), "listening");
  using quiet = await connect(port);
  let isSent = false;
  exchange(port, new Uint8Array(48 * MiB)).then(() => isSent = true, () => {});
  // This outlasts the moment at which the relay says that it is behind.
  for (const until = performance.now() + 1500; performance.now() < until; await pause(10)) {
    await assertEchoes(quiet);
  }
  assertEquals(await exchange(port, "ping\n"), "ping\n");
  assert(!isSent);
});

Deno.test("a relay whose output is fast says that it is decoding which cannot keep up", async () => {
  using server = pingServer();
  await using proxy = await proxyIn(
    'exec "$@" >"$0"',
    "/dev/null",
    ":0",
    `:${server.port}`,
    "--as=lines|json",
  );
  exchange(proxy.port, "1\n".repeat(8 * MiB)).catch(() => {});
  assertEquals((await proxy.stderr.waitFor(/^(.*) cannot keep up/))[1], "decoding");
});

Deno.test("--no-backpressure lets all pass, and every byte is either decoded or in a gap", async () => {
  using folder = tempFolder();
  using server = pingServer();
  const args = [
    "--no-backpressure",
    "--as",
    "fixed(65536)",
    "-o",
    "json",
    "--where",
    'type != "message" || index < 9',
  ];
  await using proxy = await pipedProxy(folder, ":0", `:${server.port}`, ...args);
  await exchange(proxy.port, new Uint8Array(48 * MiB));
  await proxy.stderr.waitFor(/^the output cannot keep up.*skipped/);
  const text = new Response(proxy.output.readable).text();
  assertStringIncludes((await proxy.stop()).stderr, "48 MiB");
  const records = (await text).trim().split("\n").map((line) => JSON.parse(line));
  const gaps = records.filter(({ code }) => code === "gap");
  assertMatch(gaps[0].message, /are skipped, to keep up/);
  const skipped = gaps.reduce((sum, { size }) => sum + size, 0);
  assertEquals(records.find(({ type }) => type === "close").bytes.c2s + skipped, 48 * MiB);
});

Deno.test("a relay's mistakes and verdict are told as on one thread", async () => {
  using folder = tempFolder();
  using server = echoServer();
  const mistake = ["--as", "u32be | gzpi"];
  const [relayed, decoded] = await Promise.all([
    framecat(["proxy", ":0", `:${server.port}`, ...mistake]),
    framecat(["decode", ...mistake]),
  ]);
  assertEquals([relayed.code, relayed.stderr], [2, decoded.stderr]);

  // A pipe can be read only once.
  const script = 'echo "lines | json" >"$0" & exec "$@"';
  await outputOf("mkfifo", [folder.file("as")]);
  const checks = ["--expect", "value == 1", "--expect", "value == 2", "--junit", folder.file("junit")];
  const args = [":0", `:${server.port}`, "--as", `@${folder.file("as")}`, "--stats", ...checks];
  await using proxy = await proxyIn(script, folder.file("as"), ...args);
  await exchange(proxy.port, "1\n");
  const { code, stdout, stderr } = await proxy.stop();
  assertEquals(code, 1);
  assertMatch(stdout, /p99/);
  assertMatch(stderr, /Interrupted, and expectation 2 of 2 was not met\n.*value == 2/);
  assertStringIncludes(Deno.readTextFileSync(folder.file("junit")), 'tests="2" failures="1"');
});

Deno.test({
  name: "the thread that decodes, and those of V8, have a lower priority than the one that forwards",
  ignore: Deno.build.os !== "linux",
  async fn() {
    await using proxy = await serve(["proxy", ":0", ":9"]);
    const niceOf = (thread) =>
      Number(
        Deno.readTextFileSync(`/proc/${proxy.child.pid}/task/${thread}/stat`).split(") ")[1].split(" ")[16],
      );
    const nameOf = (thread) => Deno.readTextFileSync(`/proc/${proxy.child.pid}/task/${thread}/comm`);
    const threads = Array.from(Deno.readDirSync(`/proc/${proxy.child.pid}/task`), ({ name }) => name);
    const lowered = Math.min(niceOf(proxy.child.pid) + 5, 19);
    for (const prefix of ["worker", "V8"]) {
      const nices = threads.filter((thread) => nameOf(thread).startsWith(prefix)).map(niceOf);
      assertEquals(new Set(nices), new Set([lowered]), prefix);
    }
  },
});
