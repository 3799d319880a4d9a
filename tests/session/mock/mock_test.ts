import { assertEquals, assertMatch } from "@std/assert";
import { framecat, serve } from "../../support/cli.ts";
import { python, run, testWith } from "../../support/peers.ts";
import { exchange } from "../../support/sockets.ts";

const path = (name) => ["--when", `header.path == "${name}"`];
const status = (code) => ["--header", `{"status":${code}}`];

/** The body and status of each response, over one connection. */
async function curl({ port }, paths, ...args) {
  const urls = paths.map((path) => `http://127.0.0.1:${port}${path}`);
  return (await run("curl", ["-s", "--noproxy", "*", "-w", "%{http_code} ", ...args, ...urls])).stdout;
}

testWith(["curl"], "mock: each reply has its header, and a request without a reply gets a 404", async () => {
  const cases = [
    [
      [...path("/a"), "--reply=[1]", ...status(201), ...path("/b"), "--reply=[2]", ...status(500)],
      "[1]201 404 [2]500 ",
    ],
    [
      [...path("/a"), ...status(201), "--reply=[1]", ...path("/b"), ...status(500), "--reply=[2]"],
      "[1]201 404 [2]500 ",
    ],
    [[...path("/a"), "--reply=[1]", ...status(202), ...path("/b"), "--reply=[2]"], "[1]202 404 [2]202 "],
  ];
  await Promise.all(cases.map(async ([replies, expected]) => {
    await using server = await serve(["listen", ":0", "--as", "http | json", "-q", ...replies]);
    assertEquals(await curl(server, ["/a", "/other", "/b"]), expected);
    assertEquals(await curl(server, ["/a"], "-d", "not JSON"), "404 ");
    assertMatch(
      (await server.stop()).stderr,
      /no --when matched on connection 1: GET \/other, so it got a 404/,
    );
  }));
  const { code } = await framecat(["listen", ":0", "--reply=a", ...status(200), ...status(404)]);
  assertEquals(code, 2);
});

testWith(["curl"], "mock: a reply may be a header alone", async () => {
  await using server = await serve(["listen", ":0", "--as=http | json", "--reply", "", ...status(204)]);
  assertEquals(await curl(server, ["/"]), "204 ");
});

testWith(["curl"], "mock: the request that ends the run still gets its 404", async () => {
  await using server = await serve(["listen", ":0", "--as=http", ...path("/a"), "--reply=a", "-n1"]);
  assertEquals(await curl(server, ["/b"]), "404 ");
});

Deno.test("mock: pipelined requests are answered in order, each once, however their bodies are cut", async () => {
  await using server = await serve([
    "listen",
    ":0",
    "--as=http | lines",
    "--when=value == 'b'",
    "--reply=ok",
  ]);
  const post = (body) => `POST / HTTP/1.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  const answers = await exchange(server.port, post("a\nc\n") + post("a\nb\nc\n") + post(""));
  assertEquals(answers.match(/(?<=HTTP\/1.1 )\d+/g), ["404", "200", "404"]);
});

Deno.test("mock: the first unmatched messages are pointed out, and all are counted", async () => {
  await using server = await serve(["listen", ":0", "--as=lines", "-q", "--when=value == 'a'", "--reply=ok"]);
  assertEquals(await exchange(server.port, `a\n${"b\n".repeat(50)}`), "ok\n");
  const { stderr } = await server.stop();
  assertEquals(stderr.match(/no --when matched on connection 1: "b"/g).length, 10);
  assertMatch(stderr, /no --when matched 50 requests in all/);
});

testWith(
  ["python:websockets", "curl"],
  "mock: Python's WebSocket client is greeted, answered and closed",
  async () => {
    await using server = await serve([
      ...["listen", ":0", "--as", "websocket | json", "--when=type == 'open'", '--reply="hello"'],
      ...["--when=value.op == 'ping'", '--reply={"op":"pong"}', "--reply=0"],
    ]);
    const output = await python(`
import asyncio, websockets
async def main():
    async with websockets.connect("ws://127.0.0.1:${server.port}/chat", subprotocols=["v2", "v1"]) as ws:
        await (await ws.ping())
        await ws.send('{"op":"ping"}')
        await ws.send("[]")
        print(ws.subprotocol, *[await ws.recv() for _ in range(3)], end=" ")
    print(ws.close_code)
asyncio.run(main())`);
    assertEquals(new TextDecoder().decode(output), 'v2 "hello" {"op":"pong"} 0 1000\n');
    assertEquals(await curl(server, ["/"]), "426 ");
  },
);
