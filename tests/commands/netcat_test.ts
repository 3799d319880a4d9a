// The habits that people bring from netcat: `listen --once`, `--stdin` and `--exec`.

import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { utf8 } from "../../lib/core/bytes.ts";
import { FRAMECAT, framecat, serve, start } from "../support/cli.ts";
import { outputOf, run, tempFolder, testWith } from "../support/peers.ts";
import { exchange, read, udpSocket, write } from "../support/sockets.ts";

/** Starts `listen` with the shell's redirections, in which `$0` is `file`. */
async function listenWith(redirections, file, ...args) {
  const server = start(["sh", "-c", `exec "$@" ${redirections}`, file, ...FRAMECAT, "listen", ":0", ...args]);
  return { ...server, port: Number((await server.stderr.waitFor(/^listening on .*:(\d+)/))[1]) };
}

Deno.test("listen --once: ends with its first connection, and accepts no other", async () => {
  await using server = await serve(["listen", ":0", "--once", "--as", "lines", "-o", "value"]);
  using client = await Deno.connect({ port: server.port });
  await write(client, "one\n");
  await server.stdout.waitFor(/one/);
  await assertRejects(() => Deno.connect({ port: server.port }), Deno.errors.ConnectionRefused);
  await write(client, "two\n");
  await client.closeWrite();
  const { code, records } = await server.result();
  assertEquals([code, records], [0, ["one", "two"]]);
});

Deno.test("listen --once: with --fields it shows messages, and not the bytes as they are", async () => {
  await using server = await serve(["listen", ":0", "--once", "--fields", "value.n"]);
  await exchange(server.port, '{"n":41,"other":0}\n');
  const { stdout } = await server.result();
  assertEquals([stdout.includes("41"), stdout.includes("other")], [true, false], stdout);
});

Deno.test("listen --once: fails for an expectation that was not met, and for a failed handshake", async () => {
  await using server = await serve(["listen", ":0", "--once", "--as", "lines", "--expect", 'value == "b"']);
  await exchange(server.port, "a\n");
  assertEquals((await server.result()).code, 1);
  await using secure = await serve(["listen", "tls://:0", "--once"]);
  await exchange(secure.port, "plain\n").catch(() => {});
  const { code, stderr } = await secure.result();
  assertEquals(code, 3);
  assertMatch(stderr, /does not speak TLS/);
});

Deno.test("listen --once: over UDP it hears the first peer until that is idle", async () => {
  await using server = await serve(["listen", "udp://:0", "--once", "--idle", "1s"]);
  using first = udpSocket();
  using second = udpSocket();
  for (const [client, text] of [[first, "a"], [second, "x"], [first, "b"]]) {
    await client.send(server.port, text);
  }
  assertEquals((await server.result()).stdout, "ab\n");
});

testWith(["socat"], "listen: a file passes unchanged, to socat and from it", async () => {
  using folder = tempFolder();
  const content = new Uint8Array(3 << 20).map(() => Math.random() * 256);
  const file = folder.file("sent", content);
  await using sender = await listenWith('<"$0"', file, "--stdin");
  const got = await outputOf("socat", ["-t", "30", "-", `TCP:127.0.0.1:${sender.port}`]);
  assertEquals(Buffer.compare(got, content), 0);
  assertEquals((await sender.result()).code, 0);

  await using receiver = await listenWith('>"$0"', folder.file("received"), "--once");
  await outputOf("socat", ["-u", `FILE:${file}`, `TCP:127.0.0.1:${receiver.port}`]);
  assertEquals((await receiver.result()).code, 0);
  assertEquals(Buffer.compare(Deno.readFileSync(folder.file("received")), content), 0);
});

Deno.test("listen --stdin: a two-way talk, with lines encoded by the pipeline", async () => {
  await using server = await serve(["listen", ":0", "--stdin", "--as", "u8 | text", "-o", "value"], {
    stdin: "piped",
  });
  const keyboard = server.child.stdin.getWriter();
  using client = await Deno.connect({ port: server.port });
  await keyboard.write(utf8("hello\n"));
  assertEquals(await read(client, 6), "\x05hello");
  await write(client, "\x02hi");
  await server.stdout.waitFor(/"hi"/);
  await keyboard.close();
  assertEquals(await read(client), "");
  await write(client, "\x03bye");
  await client.closeWrite();
  const { code, records } = await server.result();
  assertEquals([code, records], [0, ["hi", "bye"]]);
});

Deno.test("listen: a bad line of stdin is a usage error, and piped input without --stdin gets a note", async () => {
  using folder = tempFolder();
  const file = folder.file("input", "{oops\n");
  await using server = await listenWith('<"$0"', file, "--stdin", "--as", "lines | json");
  await exchange(server.port, "");
  assertEquals((await server.result()).code, 2);
  await using unread = await listenWith('<"$0"', file);
  assertMatch((await unread.stop()).stderr, /stdin is not read; add --stdin/);
  assertMatch(
    (await framecat(["listen", ":0", "--stdin", "--exec", "cat"])).stderr,
    /--stdin or --exec, not both/,
  );
});

Deno.test("listen --exec: the client's bytes are the program's input, and are never run", async () => {
  using folder = tempFolder();
  const command = 'echo "$# ${FRAMECAT_PEER%:*}"; tr a-z A-Z; exit 4';
  await using server = await serve(["listen", ":0", "--exec", command, "--as", "lines", "-o", "json"], {
    cwd: folder.path,
  });
  assertEquals(await exchange(server.port, "$(touch x); touch y\n"), "0 127.0.0.1\n$(TOUCH X); TOUCH Y\n");
  assertEquals(await exchange(server.port, "again\n"), "0 127.0.0.1\nAGAIN\n");
  await server.stdout.waitFor(/"type":"close"/, 2);
  const { messages, problems } = await server.stop();
  assertEquals(messages.map(({ value }) => value), ["$(touch x); touch y", "again"]);
  assertMatch(problems[0].message, /exited with code 4/);
  assertEquals([...Deno.readDirSync(folder.path)], []);
});

Deno.test("listen --exec: clients past the bound wait their turn", async () => {
  using folder = tempFolder();
  // `mkdir` fails while another program has the folder.
  const command = "mkdir lock || echo overlap; cat; sleep 0.05; rmdir lock";
  await using server = await serve(["listen", ":0", "--exec", command, "--max-exec", "1"], {
    cwd: folder.path,
  });
  const words = ["a", "b", "c", "d"];
  assertEquals(await Promise.all(words.map((word) => exchange(server.port, word))), words);
});

Deno.test("listen --exec: answers UDP, and no program outlives the run", async () => {
  await using server = await serve([
    "listen",
    "udp://:0",
    "--exec",
    "sleep 60 & echo $!; wait",
    "--max-exec",
    "1",
  ]);
  using client = udpSocket();
  using second = udpSocket();
  await client.send(server.port, "hi");
  const pid = (await client.receive()).text.trim();
  await second.send(server.port, "hi");
  await server.stdout.waitFor(/running already \(--max-exec\)/);
  await server.stop();
  assertMatch((await run("cat", [`/proc/${pid}/stat`])).stdout, /^$|\) Z /);
});
