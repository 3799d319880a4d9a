import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { gzipSync } from "node:zlib";
import { FRAMECAT, framecat, serve, start } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";
import { connection, ip, pcap, START, udp, V4, V6 } from "./build.ts";

const LINES = ["--as", "lines", "-o", "value"];

function threeConversations() {
  const [a, b] = [connection(), connection({ hosts: V6, ports: [40001, 80] })];
  return pcap(
    [
      a.open(),
      b.open(),
      a.client("a\n"),
      b.client("b\n"),
      b.server("cc\n"),
      ip(V4, 17, udp([5, 80], "u\n")),
      b.close(),
    ].flat(),
  );
}

Deno.test("--port, --host and --conn select conversations, by the numbers of --list", async () => {
  const stdin = threeConversations();
  const selected = async (...args) => (await framecat(["decode", ...LINES, ...args], { stdin })).records;
  assertEquals(await selected("--port", "80"), ["b", "cc", "u"]);
  assertEquals(await selected("--host", "2001:DB8:0::2"), ["b", "cc"]);
  assertEquals(await selected("--host", "10.0.0.1", "--conn", "2", "--conn", "3"), ["u"]);
  assertEquals((await framecat(["decode", "--list", "--port", "80"], { stdin })).stdout.split("\n"), [
    "conn  transport  client               server            c2s bytes  s2c bytes  start                 length  end         protocol  messages  errors  worst",
    "   2  tcp        [2001:db8::1]:40001  [2001:db8::2]:80          2          3  2023-11-14T22:13:20Z  5ms     fin         lines            2       0   1 ms",
    "   3  udp        10.0.0.1:5           10.0.0.2:80               2          0  2023-11-14T22:13:20Z  0ms     unfinished  -                1       0      -",
    "",
  ]);
  assertStringIncludes(
    (await framecat(["decode", "--port", "1"], { stdin })).stderr,
    "nothing is selected of 3",
  );
});

Deno.test("a gzipped file that is no capture is a plain file, which has no ports", async () => {
  const stdin = gzipSync("one\ntwo\n");
  assertEquals((await framecat(["decode", "--as", "gzip | lines", "-o", "value"], { stdin })).records, [
    "one",
    "two",
  ]);
  const { code, stderr } = await framecat(["decode", "--port", "80"], { stdin });
  assertEquals([code, stderr], [
    2,
    "framecat: --port needs a pcap or pcapng capture, and stdin is not one\n",
  ]);
  assertEquals((await framecat(["decode", "-", "no-such-file"])).code, 3);
});

Deno.test("a gap is a problem with its count, and framing picks up after it", async () => {
  const { client, open, close } = connection();
  const stdin = pcap([...open(), client("\x01a\x06bb"), (client("bbb"), client("b\x01c")), ...close()]);
  const { code, messages, problems } = await framecat(["decode", "--as", "u8", "-o", "json"], { stdin });
  assertEquals([code, messages.map(({ value, offset }) => [value, offset])], [1, [["a", 0], ["c", 9]]]);
  assertEquals(problems.filter(({ code }) => code === "gap").map(({ offset, size }) => [offset, size]), [[
    5,
    3,
  ]]);
});

Deno.test("a connection goes on from file to file, unless time runs backwards", async () => {
  using folder = tempFolder();
  const { client, open } = connection();
  const first = folder.file("1.pcap", pcap([...open(), client("one\ntw")]));
  const second = folder.file("2.pcap", pcap([client("o\n")], { start: START + 1e6 }));
  const { records } = await framecat(["decode", first, second, first, second, ...LINES]);
  assertEquals(records, ["one", "two", "one", "two"]);
});

Deno.test("a piped capture is decoded as it arrives, past a lost packet too", async () => {
  await using decode = start([...FRAMECAT, "decode", ...LINES], { stdin: "piped" });
  const { client, server, open } = connection();
  const packets = [...open(), client("one\n"), (client("lost\n"), server("two\n"))];
  const writer = decode.child.stdin.getWriter();
  await writer.write(pcap(packets, { start: Date.now() * 1000 }));
  await decode.stdout.waitFor(/two/);
  await writer.close();
  assertEquals((await decode.result()).records, ["one", "two"]);
});

Deno.test("a recording decodes to the records that were shown live", async () => {
  using folder = tempFolder();
  const [file, path] = [folder.file("live.pcapng"), folder.file("socket")];
  const json = ["--as", "lines", "-o", "json"];
  await using listener = await serve(["listen", `unix:${path}`, "--echo", "-w", file, ...json]);
  using peer = await Deno.connect({ transport: "unix", path });
  await peer.write(bytes("hello\n"));
  await listener.stdout.waitFor(/hello/, 2);
  const { records } = await listener.stop();
  assertEquals((await framecat(["decode", file, ...json])).records, records);
  assertEquals((await framecat(["decode", file, "--conn", "2", ...json])).records, []);
});

testWith(["python"], "a long file shows progress on a terminal", async () => {
  using folder = tempFolder();
  // The output is not read until a second has passed, and the file is larger than the output's buffers.
  const shown = await python(
    `import os, pty, subprocess, time
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=theirs)
child.stdout.read(1); time.sleep(1); child.communicate()
out(os.read(ours, 9999))`,
    {
      args: [...FRAMECAT, "decode", folder.file("long", new Uint8Array(2 ** 23)), "--as", "raw", "-o", "raw"],
    },
  );
  assertMatch(new TextDecoder().decode(shown), /\d+% of 8 MiB read/);
});

testWith(
  ["zstd"],
  "a capture inside Zstandard is read, and one inside xz is refused with advice",
  async () => {
    using folder = tempFolder();
    const stdin = await outputOf("zstd", ["-c"], { stdin: threeConversations() });
    assertEquals((await framecat(["decode", ...LINES], { stdin })).records, ["a", "b", "cc", "u"]);
    const { code, stderr } = await framecat(["decode", folder.file("bug.pcap.xz", bytes([0xfd], "7zXZ\0"))]);
    assertEquals(code, 2);
    assertStringIncludes(stderr, "xz -dc FILE | framecat decode");
  },
);
