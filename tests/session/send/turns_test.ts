import { assertEquals, assertMatch } from "@std/assert";
import { FRAMECAT, framecat, start } from "../../support/cli.ts";
import { tempFolder } from "../../support/peers.ts";
import { read, tcpServer, write } from "../../support/sockets.ts";

Deno.test("send: an answer that came before a --send does not meet the --expect after it", async () => {
  const steps = ["--as=lines", "--expect=value == 'hello'", "--send=?", "--expect=value == 'ok'"];
  // Without its line end, the early answer is only complete at the close.
  const cases = [["ok\n", "", 1], ["ok", "", 1], ["ok\n", "no\n", 1], ["ok\n", "ok\n", 0]];
  await Promise.all(cases.map(async ([early, late, expected]) => {
    using server = tcpServer(async (conn) => {
      await write(conn, `hello\n${early}`);
      await read(conn, 2);
      await write(conn, late);
    });
    const { code, stderr } = await framecat(["send", `:${server.port}`, ...steps]);
    assertEquals(code, expected, stderr);
    if (code === 1) assertMatch(stderr, /message 1 .* would have matched, but it came before/);
  }));
});

Deno.test("send --show-sent: without a framer, each message is shown as it is sent", async () => {
  using folder = tempFolder();
  const large = "x".repeat(600_000);
  const file = folder.file("large", `"${large}"`);
  await Promise.all(["json", "gzip | json"].map(async (as) => {
    using server = tcpServer(async (conn) => {
      await read(conn, 1);
      await write(conn, "1\n");
      await read(conn);
    });
    await using client = start([
      ...[
        ...FRAMECAT,
        "send",
        `:${server.port}`,
        "--client-as",
        as,
        "--server-as=lines",
        "--show-sent",
        "--keep-open",
      ],
      ...[
        "--send=[0]",
        "--expect=value == '1'",
        `--send=@${file}`,
        "--expect=false",
      ],
      "-ovalue",
    ]);
    await client.stdout.waitFor(/^"x/);
    assertEquals((await client.stop("SIGKILL")).records.map((value) => value === large || value), [
      [0],
      "1",
      true,
    ]);
  }));
});

Deno.test("send: a timeout that cuts a message short is no pass", async () => {
  using folder = tempFolder();
  const done = Promise.withResolvers();
  using server = tcpServer(() => done.promise);
  const file = folder.file("large", new Uint8Array(30_000_000));
  const { code, stderr } = await framecat(["send", `:${server.port}`, `@${file}`, "--timeout=200ms"]);
  done.resolve();
  assertEquals(code, 124);
  assertMatch(stderr, /the server had not taken all that was sent/);
});
