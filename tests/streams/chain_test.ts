// The steps of a run, as a program joins them.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { gzipSync } from "node:zlib";
import {
  FilterStream,
  FormatStream,
  PairStream,
  readCapture,
  RecordStream,
  SocketTap,
  TrafficDecodeStream,
  UsageError,
} from "../../lib/mod.ts";
import { framecat } from "../support/cli.ts";
import { bytes, outline } from "../support/decode.ts";
import { through, traffic, turns } from "../support/traffic.ts";

const example = (name) => new URL(`../../examples/${name}`, import.meta.url).pathname;
const open = (name) => Deno.openSync(example(name)).readable;
const settle = () => new Promise((resolve) => setTimeout(resolve, 20));

/** A source that gives these batches one by one and then stays silent. It counts its reads. */
function watchedSource(batches) {
  const source = { reads: 0, cancelled: false };
  source.readable = new ReadableStream({
    pull(controller) {
      if (source.reads < batches.length) controller.enqueue(batches[source.reads++]);
    },
    cancel: () => void (source.cancelled = true),
  }, { highWaterMark: 0 });
  return source;
}

Deno.test("the exported chain prints what the command does", async () => {
  for (const [name, format] of [["orders.pcap", "json"], ["chat.pcapng", "json"], ["udp.pcapng", "value"]]) {
    const where = 'type == "message" || type == "close"';
    const steps = [
      new TrafficDecodeStream(),
      new PairStream(),
      new FilterStream(where),
      new FormatStream({ format }),
    ];
    const text = await new Blob(await through(readCapture(open(name)), ...steps)).text();
    assert(text.length > 0);
    assertEquals(text, (await framecat(["decode", example(name), "--where", where, "-o", format])).stdout);
  }
});

Deno.test("a mistake errors the chain with a UsageError", async () => {
  const capture = () => readCapture(open("chat.pcapng"));
  await assertRejects(() => through(readCapture(open("chat.bin"))), UsageError, "pcap");
  await assertRejects(() => through(capture(), new TrafficDecodeStream("u33be")), UsageError, "u32be");
  await assertRejects(
    () => through(capture(), new TrafficDecodeStream(), new FilterStream("size ==")),
    UsageError,
  );
});

Deno.test("a reader that stops reading stops the source", async () => {
  const events = traffic(Array.from({ length: 100 }, (_, ms) => [ms, 1, "c2s", "a line\n"]));
  const source = watchedSource(events.map((event) => [event]));
  const reader = source.readable.pipeThrough(new TrafficDecodeStream("lines")).pipeThrough(new FormatStream())
    .getReader();
  await reader.read();
  await settle();
  assert(source.reads < 6, `${source.reads} batches were read`);
  await reader.cancel();
  await settle();
  assert(source.cancelled);
});

Deno.test("one read that expands to gigabytes is decoded only as far as it is wanted", async () => {
  const megabyte = gzipSync("\n".repeat(2 ** 20));
  const twice = gzipSync(bytes(...Array(4096).fill(megabyte)));
  const length = new Uint8Array(4);
  new DataView(length.buffer).setUint32(0, megabyte.length);
  const bombs = {
    "gzip | gzip | lines": twice,
    "u32be | gzip | lines": bytes(...Array(4096).fill([length, megabyte]).flat()),
    "http | lines": bytes("HTTP/1.1 200 OK\r\nContent-Encoding: gzip, gzip\r\n\r\n", twice),
    "auto": twice,
  };
  for (const [as, bomb] of Object.entries(bombs)) {
    const source = watchedSource([traffic(turns(["s2c", bomb]))]);
    let batches = 0;
    for await (const batch of source.readable.pipeThrough(new TrafficDecodeStream(as))) {
      assert(batch.length < 5000, `${as} gave a batch of ${batch.length}`);
      if (++batches === 20) break;
    }
    await settle();
    assert(source.cancelled, as);
  }
});

Deno.test("a selector that is done ends the chain, and cancels the source", async () => {
  const source = watchedSource([traffic(turns(["c2s", "a\nb\nc\n"]), { close: false })]);
  const selector = {
    done: false,
    select: (entry) => entry.type === "message" && (selector.done = entry.index === 1, true),
  };
  const steps = [new TrafficDecodeStream("lines"), new FilterStream(selector), new RecordStream()];
  assertEquals(outline((await through(source.readable, ...steps)).flat()), ["a", "b"]);
  await settle();
  assert(source.cancelled);
});

Deno.test("while a source is silent, buffered bytes come out by the clock, and a checkpoint follows them", async () => {
  const source = watchedSource([traffic(turns(["c2s", [0x91, 0xe2, 0xc3]]), { close: false }), []]);
  const seen = [];
  const selector = { select: ({ type }) => seen.push(type), checkpoint: () => passed.resolve() };
  const passed = Promise.withResolvers();
  const stop = new AbortController();
  const piping = source.readable.pipeThrough(new TrafficDecodeStream()).pipeThrough(
    new FilterStream(selector),
  )
    .pipeTo(new WritableStream(), { signal: stop.signal });
  await passed.promise;
  assertEquals(seen, ["open", "detected", "message"]);
  stop.abort();
  await assertRejects(() => piping);
});

Deno.test("a program relays a real connection through a tap, and reads the conversation", async () => {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => Response.json({ n: 12 }),
  );
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const fetched = fetch(`http://127.0.0.1:${listener.addr.port}/stock`, { headers: { connection: "close" } });
  const [client, upstream] = [await listener.accept(), await Deno.connect(server.addr)];
  const tap = new SocketTap({ client: "127.0.0.1:1", server: `127.0.0.1:${server.addr.port}` });
  const relayed = Promise.allSettled([
    client.readable.pipeThrough(tap.watch("c2s")).pipeTo(upstream.writable),
    upstream.readable.pipeThrough(tap.watch("s2c")).pipeTo(client.writable),
  ]);
  const records = await through(
    tap.readable,
    new TrafficDecodeStream(),
    new PairStream(),
    new RecordStream(),
  );
  const answer = records.flat().findLast(({ type }) => type === "message");
  assertEquals([answer.request, answer.value], [{ index: 0, summary: "GET /stock" }, { n: 12 }]);
  assertEquals(await (await fetched).json(), { n: 12 });
  await Promise.all([relayed, server.shutdown()]);
});
