import { assert, assertEquals } from "@std/assert";
import { EventQueue } from "../../../lib/io/net/event_queue.ts";
import { ReadBuffer } from "../../../lib/io/net/read_buffer.ts";
import { Tap } from "../../../lib/io/net/tap.ts";

const KiB = 1024;

Deno.test("tap: a flood is paused, while a low-volume connection goes on until the queue is full", async () => {
  const queue = new EventQueue();
  const tap = new Tap(queue);
  const open = () => tap.open("tcp", "client", "server");
  const flood = open();
  let sent = 0;
  let room;
  for (; !room; sent += 64 * KiB) room = flood.data("c2s", new Uint8Array(64 * KiB));
  assert(sent <= 2048 * KiB, `${sent} bytes were taken`);
  assertEquals([tap.admits, open().data("c2s", new Uint8Array(100))], [undefined, undefined]);
  for (; !tap.admits; sent += KiB) {
    open().data("c2s", new Uint8Array(KiB));
    assert(sent < 12_288 * KiB, "it never fills");
  }

  // Batches are small, so that the sockets are served between them, and none of their bytes is lost.
  Promise.all([room, tap.decoded]).then(() => tap.end());
  let read = 0;
  for await (const batch of queue.events) {
    const size = batch.reduce((sum, { bytes }) => sum + (bytes?.length ?? 0), 0);
    assert(size <= 256 * KiB, `a batch had ${size} bytes`);
    read += size;
    if (batch.length === 0) queue.passCheckpoint();
  }
  assertEquals(read, sent + 100);
});

Deno.test("tap: among hundreds that flood, one that keeps sending a little is never held back", () => {
  const tap = new Tap(new EventQueue());
  const quiet = tap.open("tcp", "client", "server");
  let floods = Array.from({ length: 300 }, () => tap.open("tcp", "client", "server"));
  while (floods.length > 0) floods = floods.filter((flood) => !flood.data("c2s", new Uint8Array(8 * KiB)));
  assert(tap.sink.backlog < 12_288 * KiB, `${tap.sink.backlog} bytes were taken`);
  for (let n = 0; n < 50; n++) assertEquals(quiet.data("c2s", new Uint8Array(64)), undefined);
});

Deno.test("tap: one that sheds holds nobody back, stays bounded, and reports all that it skipped", async () => {
  const queue = new EventQueue();
  const tap = new Tap(queue, { sheds: true });
  const open = () => tap.open("tcp", "client", "server");
  const flood = open();
  for (let n = 0; n < 400; n++) assertEquals(flood.data("c2s", new Uint8Array(64 * KiB)), undefined);
  for (let n = 0; n < 400; n++) assertEquals(open().data("s2c", new Uint8Array(64 * KiB)), undefined);
  for (let n = 0; n < 30_000; n++) open().close();
  assert(queue.backlog < 17_000 * KiB, `${queue.backlog} bytes were taken`);
  tap.end();

  const events = (await Array.fromAsync(queue.events)).flat();
  const ofKind = (wanted) => events.filter(({ kind }) => kind === wanted);
  const flooded = events.filter(({ dir }) => dir === "c2s");
  assertEquals(flooded.at(-1).kind, "gap");
  assertEquals(flooded.reduce((sum, { bytes, count }) => sum + (count ?? bytes.length), 0), 400 * 64 * KiB);
  const omitted = Number(/Skipped ([\d,]+) whole/.exec(ofKind("problem")[0].message)[1].replace(",", ""));
  assertEquals([ofKind("open").length + omitted, ofKind("close").length], [30_401, 30_401 - omitted]);
});

Deno.test("read buffers: sockets that have fallen silent leave large buffers for a busy one", () => {
  const [busy, ...silent] = Array.from({ length: 1000 }, () => new ReadBuffer());
  for (const socket of silent) {
    socket.filled(socket.next().length);
    socket.filled(socket.next().length - 1);
    socket.next();
  }
  busy.filled(busy.next().length);
  assert(busy.next().length >= 16 * KiB);
  for (const socket of [busy, ...silent]) socket.release();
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
