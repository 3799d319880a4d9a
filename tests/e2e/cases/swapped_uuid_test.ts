// AWS session messages over WebSocket, whose UUID has its 8-byte halves swapped.

import { assertEquals } from "@std/assert";
import { framecat, serve, start } from "../../support/cli.ts";
import { PYTHON, python, testWith } from "../../support/peers.ts";

const UUID = "fdba1b38-1a73-4d64-85c3-12500a08af29";
const DECLARATION = "u32 header_size; char type[32]; u32 version; u64 created; i64 sequence; u64 flags; " +
  "uuid_swapped id; bytes digest[32]; u32 payload_type, size; char payload[size];";

const SERVER = `
import asyncio, websockets
async def acknowledge(socket, *_):
    await socket.recv()
async def main():
    server = await websockets.serve(acknowledge, "127.0.0.1", 0)
    print(list(server.sockets)[0].getsockname()[1], flush=True)
    await asyncio.Future()
asyncio.run(main())`;

const client = (port) => `
import asyncio, hashlib, struct, websockets
id, payload = bytes.fromhex("85c312500a08af29fdba1b381a734d64"), b"ls -l"
fields = 116, b"input_stream_data", 1, 1700000000000, 4, 0, id, hashlib.sha256(payload).digest(), 1, len(payload)
async def main():
    async with websockets.connect("ws://127.0.0.1:${port}/") as socket:
        await socket.send(struct.pack(">I32sIQqQ16s32sII", *fields) + payload)
        await socket.wait_closed()
try: asyncio.run(main())
except websockets.ConnectionClosed: pass`;

testWith(["python:websockets"], "swapped UUID: a half-swapped UUID in a WebSocket message", async () => {
  await using server = start([PYTHON, "-c", SERVER]);
  const [port] = await server.stdout.waitFor(/^\d+$/);
  await using proxy = await serve([
    "proxy",
    ":0",
    `:${port}`,
    "--as",
    `websocket | struct("${DECLARATION}", be)`,
    "-o",
    "json",
  ]);
  await python(client(proxy.port), { env: { no_proxy: "*" } });
  const { messages, problems } = await proxy.stop();
  const { value } = messages.find(({ layers }) => layers.includes("struct"));
  assertEquals([value.type, value.id, value.payload, problems], ["input_stream_data", UUID, "ls -l", []]);
});

testWith(
  ["python"],
  "swapped UUID: the RFC's, Microsoft's and the half-swapped layout, both ways",
  async () => {
    const as = 'struct("uuid rfc; GUID microsoft; uuid_swapped swapped;")';
    const stdin = await python(
      `import uuid\nu = uuid.UUID("${UUID}")\nout(u.bytes + u.bytes_le + u.bytes[8:] + u.bytes[:8])`,
    );
    const { records, stdout } = await framecat(["decode", "--as", as, "-o", "value"], { stdin });
    assertEquals(records, [{ rfc: UUID, microsoft: UUID, swapped: UUID }]);
    assertEquals((await framecat(["encode", "--as", as, stdout])).bytes, stdin);
  },
);
