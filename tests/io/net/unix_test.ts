// Abstract and datagram Unix sockets, against socat and Python.

import { assertEquals, assertMatch } from "@std/assert";
import { lenientText } from "../../../lib/core/bytes.ts";
import { framecat, serve, start } from "../../support/cli.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";

const newName = () => `framecat-test-${crypto.randomUUID()}`;

testWith(["socat"], "unix:@NAME is an abstract socket, and makes no file", async () => {
  using folder = tempFolder();
  const [ours, theirs] = [newName(), newName()];
  await using _server = start(["socat", `ABSTRACT-LISTEN:${theirs}`, "PIPE"]);
  await using _proxy = await serve(["proxy", `unix:@${ours}`, `unix:@${theirs}`, "--wait", "20s"], {
    cwd: folder.path,
  });
  const answer = await outputOf("socat", ["-t", "20", "-", `ABSTRACT-CONNECT:${ours}`], { stdin: "hi" });
  assertEquals([lenientText(answer), [...Deno.readDirSync(folder.path)]], ["hi", []]);
});

testWith(
  ["python"],
  "unixgram: each datagram is a message, from senders with a name and without",
  async () => {
    using folder = tempFolder();
    const [path, name] = [folder.file("log"), newName()];
    const prelude = "from socket import *\nnew = lambda: socket(AF_UNIX, SOCK_DGRAM)\n";
    await python(`${prelude}new().bind("${path}")`); // it leaves a stale file
    const recording = folder.file("log.pcapng");
    const reading = ["--as", "text", "-o", "json"];
    await using server = await serve(["listen", `unixgram:${path}`, ...reading, "-w", recording]);
    assertMatch((await framecat(["listen", `unixgram:${path}`])).stderr, /address is in use/);
    await python(`${prelude}named = new(); named.bind("\\0${name}")
for sender, data in [(new(), b"one"), (new(), b""), (named, b"two")]: sender.sendto(data, "${path}")`);
    await server.stdout.waitFor(/"two"/);
    const seen = ({ messages }) => messages.map(({ transport, from, value }) => [transport, from, value]);
    const expected = [["unixgram:", "one"], ["unixgram:", ""], [`unixgram:@${name}`, "two"]]
      .map((rest) => ["unixgram", ...rest]);
    assertEquals(seen(await server.stop()), expected);
    assertEquals(seen(await framecat(["decode", recording, ...reading])), expected);
    assertEquals([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["log.pcapng"]);
  },
);

testWith(
  ["socat", "python"],
  "unixgram: send waits for its server and is answered, and a relay passes 100 kB",
  async () => {
    using folder = tempFolder();
    const path = folder.file("s");
    const ask = ["send", `unixgram:${path}`, "--as", "text", "hi", "--expect", 'value == "HI"'];
    assertMatch((await framecat(ask)).stderr, /no such file/);
    const { code, stderr } = await framecat([
      ...ask,
      "--",
      "socat",
      `UNIX-RECVFROM:${path}`,
      "EXEC:tr a-z A-Z",
    ]);
    assertEquals(code, 0, stderr);

    await using server = await serve(["listen", `unixgram:@${newName()}`, "--echo", "-q"]);
    const watching = ["--as", "raw", "-o", "json", "-w", folder.file("w")];
    await using proxy = await serve(["proxy", `unixgram:${folder.file("p")}`, server.address, ...watching]);
    const length = await python(`from socket import *
client = socket(AF_UNIX, SOCK_DGRAM); client.bind("")
client.sendto(bytes(100000), "${folder.file("p")}"); print(len(client.recv(1 << 20)))`);
    assertEquals(lenientText(length), "100000\n");
    assertEquals((await proxy.stop()).messages.map(({ size }) => size), [100_000, 100_000]);
  },
);
