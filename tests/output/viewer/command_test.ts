// `--web` and `--html` on the command line, without a browser.

import { assertEquals, assertMatch, assertNotEquals, assertStringIncludes } from "@std/assert";
import { inNamespace } from "../../runtime/support.ts";
import { FRAMECAT, framecat, freePort, start } from "../../support/cli.ts";
import { PYTHON, run, tempFolder, testWith } from "../../support/peers.ts";
import { exchange, read, tcpServer, write } from "../../support/sockets.ts";
import { startViewer } from "./traffic.ts";

const MAIN = new URL("../../../main.ts", import.meta.url).pathname;
const CHAT = new URL("../../../examples/chat.pcapng", import.meta.url).pathname;

/** The records inside a page. */
function recordsIn(path) {
  const elements = Deno.readTextFileSync(path).matchAll(
    /^<script type="application\/json">([^<]*)<\/script>$/gm,
  );
  return [...elements].flatMap(([, json]) => JSON.parse(json).rows.map(({ record }) => record));
}

async function request(url, line, headers) {
  using conn = await Deno.connect({ hostname: "127.0.0.1", port: Number(url.port) });
  const lines = Object.entries({ Host: url.host, Connection: "close", ...headers }).map((pair) =>
    pair.join(": ")
  );
  await write(conn, `${line} HTTP/1.1\r\n${lines.join("\r\n")}\r\n\r\n`);
  return await read(conn);
}

Deno.test("--web: decode serves until Ctrl-C, to those who have the token and are on loopback", async () => {
  await using viewer = await startViewer(["decode", CHAT]);
  await viewer.stderr.waitFor(/stays open until Ctrl-C/);
  assertMatch(viewer.url, /^http:\/\/127\.0\.0\.1:\d+\/\?token=[\da-f]{32}$/);
  const url = new URL(viewer.url);
  const rows = `/rows${url.search}&from=0`;
  for (
    const [status, line, headers] of [
      [200, `GET ${rows}`],
      [200, `GET ${rows}`, { Host: "localhost:9", Origin: "http://localhost:9" }],
      [403, "GET /"],
      [403, "GET /rows?from=0"],
      [403, `GET /${url.search.slice(0, -1)}`],
      [403, `GET /${url.search}0`],
      [403, `GET ${rows}`, { Host: `shop.test:${url.port}` }],
      [403, `GET ${rows}`, { Host: "localhost.shop.test" }],
      [403, `GET ${rows}`, { Origin: "http://shop.test" }],
      [403, `GET ${rows}`, { Origin: "http://127.0.0.1:9" }],
      [405, `POST ${rows}`],
      [404, `GET /main.ts${url.search}`],
      [400, `GET /rows${url.search}&from=x`],
    ]
  ) {
    const answer = await request(url, line, headers);
    assertEquals(
      [Number(answer.split(" ")[1]), answer.includes("deploy-bot")],
      [status, status === 200],
      line,
    );
    assertMatch(answer, /^content-security-policy: default-src 'none';.*frame-ancestors 'none'/m);
  }
  // The capture has a problem.
  assertEquals((await viewer.stop()).code, 1);
});

Deno.test("--web: traffic passes while a browser has stopped reading, and -n ends the run", async () => {
  using server = tcpServer(async (conn) => write(conn, String((await read(conn)).length)));
  await using viewer = await startViewer(["proxy", ":0", `:${server.port}`, "--as", "lines", "-n", "82"]);
  const url = new URL(viewer.url);
  const lines = `${"x".repeat(50_000)}\n`.repeat(40);
  assertEquals(await exchange(viewer.port, lines), "2000040");
  using stalled = await Deno.connect({ hostname: "127.0.0.1", port: Number(url.port) });
  await write(stalled, `GET /rows${url.search}&from=0 HTTP/1.1\r\nHost: ${url.host}\r\n\r\n`.repeat(30));
  assertEquals(await exchange(viewer.port, lines), "2000040");
  assertEquals((await viewer.result()).code, 0);
});

Deno.test("--web=PORT: the port is used, and one that is taken is an error", async () => {
  const port = freePort();
  await using first = start([...FRAMECAT, "decode", `--web=${port}`, CHAT]);
  await first.stderr.waitFor(new RegExp(`^viewer on http://127.0.0.1:${port}/`));
  const { code, stderr } = await framecat(["decode", `--web=${port}`, CHAT]);
  assertEquals(code, 3);
  assertStringIncludes(stderr, `Cannot serve the viewer on 127.0.0.1:${port}: the address is in use`);
});

testWith(["netns", "python"], "--web: capture does not show the browser's own connections", async () => {
  const script = `import socket, subprocess, sys, urllib.request
capture = subprocess.Popen(sys.argv[1:], stderr=subprocess.PIPE, text=True)
url = capture.stderr.readline().split()[-1]
capture.stderr.readline()
urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()
socket.socket(type=socket.SOCK_DGRAM).sendto(b"other", ("127.0.0.1", 9))
capture.wait()`;
  const capture = [...FRAMECAT, "capture", "-i", "lo", "--web", "-n", "1", "-o", "value", "--timeout", "30s"];
  const [command, ...args] = [...inNamespace(), PYTHON, "-c", script, ...capture];
  assertEquals((await run(command, args)).stdout, '"other"\n');
});

Deno.test("--html: the file has the records that were chosen, and only its owner reads it", async () => {
  using folder = tempFolder();
  const path = folder.file("page.html", "");
  Deno.chmodSync(path, 0o644);
  for (const where of ['dir == "c2s"', 'type == "problem"']) {
    const { records } = await framecat(["decode", CHAT, "--where", where, "-o", "json", "--html", path]);
    assertNotEquals(records, []);
    assertEquals(recordsIn(path), records);
    assertEquals(Deno.statSync(path).mode & 0o777, 0o600);
  }
});

Deno.test("--html: send's page has its requests, which are not printed", async () => {
  using folder = tempFolder();
  using server = tcpServer(async (conn) => write(conn, (await read(conn, 5)).toUpperCase()));
  const path = folder.file("page.html");
  const { stdout } = await framecat([
    "send",
    `:${server.port}`,
    "ping",
    "--as",
    "lines",
    "-o",
    "value",
    "--html",
    path,
  ]);
  assertEquals(stdout, '"PING"\n');
  const messages = recordsIn(path).filter(({ type }) => type === "message");
  assertEquals(messages.map(({ value, request }) => [value, request?.summary]), [["ping", undefined], [
    "PING",
    "ping",
  ]]);
  assertEquals(Deno.statSync(path).mode & 0o777, 0o600);
});

Deno.test("--html: a file of another kind is kept, and a wrong path is known at once", async () => {
  using folder = tempFolder();
  const precious = folder.file("a.pcap", "precious");
  const refused = await framecat(["decode", "--html", precious, CHAT]);
  assertEquals([refused.code, refused.stdout, Deno.readTextFileSync(precious)], [3, "", "precious"]);
  assertStringIncludes(refused.stderr, "--force overwrites it");
  const { code, stderr } = await framecat(["listen", "0", "--html", folder.file("absent/page.html")]);
  assertEquals(code, 3);
  assertMatch(stderr, /^framecat: Cannot write .*: no such file or directory\n$/);
});

Deno.test("a run without the viewer loads none of it", async () => {
  const { modules } = JSON.parse((await run(Deno.execPath(), ["info", "--json", MAIN])).stdout);
  const isViewer = (url) => url?.includes("/lib/output/viewer/");
  const imports = modules.filter(({ specifier }) => !isViewer(specifier))
    .flatMap(({ dependencies = [] }) => dependencies).filter(({ code }) => isViewer(code?.specifier));
  assertEquals(imports.map(({ isDynamic }) => isDynamic), [true]);
});
