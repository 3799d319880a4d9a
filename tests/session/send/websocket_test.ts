import { assertEquals, assertMatch } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { testWith } from "../../support/peers.ts";
import { pythonServer, read, tcpServer } from "../../support/sockets.ts";

testWith(
  ["python:websockets"],
  "send ws://: Python's server gets its pong, our message and a close",
  async () => {
    await using server = await pythonServer(`
import asyncio, http, json, websockets
async def refuse(path, headers):
    if path == "/private": return http.HTTPStatus.FORBIDDEN, [], b"no"
async def talk(ws):
    await (await ws.ping(b"there?"))
    await ws.send(json.dumps([ws.path, ws.request_headers["Host"], await ws.recv()]))
    await ws.wait_closed()
    print("closed with", ws.close_code, flush=True)
async def main():
    async with websockets.serve(talk, sock=server, process_request=refuse): await asyncio.Future()
asyncio.run(main())`);
    const host = `127.0.0.1:${server.port}`;
    const check = ["hi", "--expect", 'value[2] == "hi"', "-o", "json"];
    const targets = [[`ws://${host}/chat?a`], [
      host,
      "--as",
      'websocket("/chat?a")',
      "--server-as",
      "websocket | json",
    ]];
    await Promise.all(targets.map(async (target) => {
      const { code, messages } = await framecat(["send", ...target, ...check]);
      assertEquals([code, messages.at(-1).value], [0, ["/chat?a", host, "hi"]]);
    }));
    await server.stdout.waitFor(/closed with 1000/, 2);

    const refused = await framecat(["send", `ws://${host}/private`, "hi"]);
    assertEquals(refused.code, 1);
    assertMatch(refused.stderr, /refused the WebSocket handshake with 403/);
    assertEquals(
      (await framecat(["send", `ws://${host}/private`, "--expect", "header.status == 403"])).code,
      0,
    );
  },
);

Deno.test("send --as websocket: no frame goes before the 101, and without one the run fails", async () => {
  const heard = Promise.withResolvers();
  using server = tcpServer((conn) => read(conn).then(heard.resolve));
  const { code, stderr } = await framecat([
    "send",
    `:${server.port}`,
    "--as=websocket('/')",
    "hi",
    "--timeout=300ms",
  ]);
  assertEquals(code, 124);
  assertMatch(await heard.promise, /^GET \/ HTTP\/1\.1\r\n[^]*\r\n\r\n$/);
  assertMatch(stderr, /the handshake had not been answered/);
});
