import { assert, assertEquals } from "@std/assert";
import { ReadBuffer } from "../../../lib/io/net/read_buffer.ts";
import { Tap } from "../../../lib/io/net/tap.ts";

const KiB = 1024;

Deno.test("tap: a flood is paused, while a low-volume connection goes on until the queue is full", async () => {
  const tap = new Tap();
  const open = () => tap.open("tcp", "client", "server");
  const flood = open();
  let sent = 0;
  let room;
  for (; !room; sent += 64 * KiB) room = flood.data("c2s", new Uint8Array(64 * KiB));
  assert(sent <= 2048 * KiB, `${sent} bytes were taken`);
  assertEquals([tap.admits, open().data("c2s", new Uint8Array(100))], [undefined, undefined]);
  for (; !open().data("c2s", new Uint8Array(KiB)); sent += KiB) assert(sent < 8192 * KiB, "it never fills");
  assert(tap.admits);

  // Batches are small, so that the sockets are served between them, and none of their bytes is lost.
  Promise.all([room, tap.decoded]).then(() => tap.end());
  let read = 0;
  for await (const batch of tap.events) {
    const size = batch.reduce((sum, { bytes }) => sum + (bytes?.length ?? 0), 0);
    assert(size <= 256 * KiB, `a batch had ${size} bytes`);
    read += size;
    if (batch.length === 0) tap.queue.passCheckpoint();
  }
  assertEquals(read, sent + 100 + KiB);
});

Deno.test("read buffers: thousands of busy sockets hold a bounded amount, and never the same buffer", () => {
  const sockets = Array.from({ length: 10_000 }, () => new ReadBuffer());
  for (const socket of sockets) socket.filled(socket.next().length);
  const held = sockets.map((socket) => socket.next());
  assertEquals(new Set(held).size, sockets.length);
  assertEquals(held[0].length, 1024 * KiB);
  assert(held.reduce((sum, { length }) => sum + length, 0) < 24 * KiB * KiB);
  for (const socket of sockets) socket.release();
});
