import { assert, assertEquals } from "@std/assert";
import { BatchReader, BatchWriter } from "../../../lib/session/worker/batch.ts";

Deno.test("events cross to the Worker unchanged and in order, though their buffer is reused", () => {
  const conn = { id: 2 ** 33, transport: "udp", client: "127.0.0.1:1", server: "127.0.0.1:2" };
  const time = 1_798_545_038_477_318;
  const reads = [0, 1, 32768, 32769, 32768, 32768, 32768, 32768, 2 ** 20, 7].map((size, n) => {
    return {
      kind: "data",
      time: time + n,
      conn,
      dir: n % 3 ? "c2s" : "s2c",
      bytes: new Uint8Array(size).fill(n),
    };
  });
  const events = [
    { kind: "open", time, conn },
    ...reads.toSpliced(2, 0, { kind: "problem", time, code: "dropped", message: "Lost" }),
    { kind: "close", time, conn, how: "idle" },
  ];

  const [writer, reader, received] = [new BatchWriter(), new BatchReader(), []];
  const buffer = new Uint8Array(2 ** 20);
  for (const event of events) {
    if (event.bytes) buffer.set(event.bytes);
    writer.add(event.bytes ? { ...event, bytes: buffer.subarray(0, event.bytes.length) } : event);
    if (!writer.isFull && event !== events.at(-1)) continue;
    const { batch, buffers } = writer.take();
    received.push(...reader.read(structuredClone(batch, { transfer: buffers })));
  }
  const plain = (list) => list.map((event) => ({ ...event, bytes: event.bytes?.toHex() }));
  assertEquals(plain(received), plain(events));
  assert(received.every((event) => event.conn === undefined || event.conn === received[0].conn));
});
