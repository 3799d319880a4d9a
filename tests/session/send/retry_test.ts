import { assertEquals, assertMatch } from "@std/assert";
import { FRAMECAT, framecat, freePort, serve, start } from "../../support/cli.ts";
import { read, tcpServer, write } from "../../support/sockets.ts";

const retry = (port, args, options) =>
  framecat(["send", `:${port}`, "--retry", "--as=lines", ...args], options);

Deno.test("send --retry: each attempt begins again, after a close, a wrong answer or silence", async () => {
  const heard = [];
  const answers = [undefined, "loading\n", "", "ready\n"];
  using server = tcpServer(async (conn) => {
    await write(conn, "hello\n");
    heard.push(await read(conn, 2));
    const answer = answers.shift();
    if (answer !== undefined) await write(conn, answer).then(() => read(conn));
  });
  const steps = ["--expect=value == 'hello'", "--send=?", "--expect=value == 'ready'"];
  const { code } = await retry(server.port, [...steps, "--linger=400ms", "--timeout=30s"]);
  assertEquals([code, heard], [0, ["?\n", "?\n", "?\n", "?\n"]]);
});

Deno.test("send --retry: stdin is sent again, and a count is not added up over attempts", async () => {
  const answers = ["1\n", "1\n", "1\n2\n"];
  using server = tcpServer(async (conn) => await read(conn, 2) === "?\n" && write(conn, answers.shift()));
  const { code } = await retry(server.port, ["-n2", "--timeout=30s"], { stdin: "?\n" });
  assertEquals([code, answers], [0, []]);
});

Deno.test("send --retry: a server that is not there yet is waited for", async () => {
  const address = `:${freePort()}`;
  await using client = start([
    ...FRAMECAT,
    "send",
    address,
    "--as=lines",
    "?",
    "-n1",
    "--retry",
    "--timeout=30s",
  ]);
  await client.stderr.waitFor(/Cannot connect.*trying again/);
  await using _server = await serve(["listen", address, "--echo"]);
  assertEquals((await client.result()).code, 0);
});

Deno.test("send --retry: the timeout reports the last attempt, and something must be expected", async () => {
  using server = tcpServer((conn) => read(conn, 2).then(() => write(conn, "no\n")));
  const { code, stderr } = await retry(server.port, ["?", "--expect=value == 'yes'", "--timeout=1s"]);
  assertEquals(code, 124);
  assertMatch(
    stderr,
    /Timed out after 1s, with \d+ failed attempts?\. The last: The server closed[^]*value was "no"/,
  );
  assertEquals((await retry(server.port, ["?"])).code, 2);
});
