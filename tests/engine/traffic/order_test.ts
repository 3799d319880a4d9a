// Records leave in the order of the traffic, although `auto` buffers bytes until it knows their framing.

import { assert, assertEquals } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { TrafficDecoder } from "../../../lib/engine/traffic/decoder.ts";
import { MAX_WAITING_BYTES } from "../../../lib/engine/traffic/reorder_buffer.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { bytes, decodeEvents } from "../../support/decode.ts";
import { millisecondsOf, START, traffic } from "../../support/traffic.ts";

const random = seededRandom(3);
/** Bytes in which there is no framing to find. */
const noise = (length) => Uint8Array.from({ length }, () => 0x80 + random() * 0x80);
const GET = "GET / HTTP/1.1\r\n\r\n";

const messagesOf = (records) => records.filter(({ type }) => type === "message");

/** The connection and direction of each message that is out by `ms`, while the connections stay open. */
async function shownBy(ms, steps, options) {
  const { stages, limits } = await compilePipeline("auto");
  const entries = [];
  const decoder = new TrafficDecoder(
    { c2s: stages, s2c: stages },
    limits,
    (entry) => entries.push(entry),
    options,
  );
  for (const event of traffic(steps.filter(([at]) => at <= ms), { close: false })) decoder.handle(event);
  decoder.advance(START + ms * 1000);
  return messagesOf(entries).map(({ conn, dir }) => `${conn.id} ${dir}`);
}

Deno.test("an answer that is understood at once waits for its request", async () => {
  const steps = [0, 2, 4].flatMap((ms) => [[ms, 1, "c2s", noise(30)], [ms + 1, 1, "s2c", '{"ok":true}\n']]);
  const messages = messagesOf(await decodeEvents("auto", traffic(steps)));
  assertEquals(messages.map(({ dir }) => dir), ["c2s", "s2c", "c2s", "s2c", "c2s", "s2c"]);
  assertEquals(messages.map(millisecondsOf), [0, 1, 2, 3, 4, 5]);
  assertEquals((await shownBy(199, steps, { live: true })).length, 6);
});

Deno.test("the order holds where the clock stands still", async () => {
  const steps = [[0, 1, "c2s", noise(30)], [0, 1, "s2c", "ok\n"], [0, 1, "c2s", noise(30)], [
    0,
    1,
    "s2c",
    "ok\n",
  ]];
  const messages = messagesOf(await decodeEvents("auto", traffic(steps)));
  assertEquals(messages.map(({ dir }) => dir), ["c2s", "s2c", "c2s", "s2c"]);
});

Deno.test("a long conversation that stays undecided keeps its turns", async () => {
  const steps = Array.from({ length: 2400 }, (_, turn) => [turn / 10, 1, turn % 2 ? "s2c" : "c2s", noise(9)]);
  const messages = messagesOf(await decodeEvents("auto", traffic(steps)));
  assertEquals(messages.map(({ dir }) => dir), steps.map(([, , dir]) => dir));
});

Deno.test("times never run backwards, over many connections of all kinds", async () => {
  const kinds = [
    () => noise(5 + random() * 40),
    () => GET,
    () => "a line\n",
    () => bytes([0, 0, 0, 2], "{}"),
  ];
  let ms = 0;
  const steps = Array.from({ length: 300 }, () => {
    const id = 1 + Math.floor(random() * 12);
    return [ms += Math.floor(random() ** 4 * 200), id, random() < 0.5 ? "c2s" : "s2c", kinds[id % 4]()];
  });
  const records = await decodeEvents("auto", traffic(steps));
  assert(messagesOf(records).length >= 290);
  assertEquals(records.map(millisecondsOf), records.map(millisecondsOf).toSorted((a, b) => a - b));
});

Deno.test("a message that arrives slowly delays other connections only where nobody is waiting", async () => {
  const upload = Array.from(
    { length: 20 },
    (_, n) => [n * 50, 1, "c2s", n ? noise(100) : bytes([0, 1, 0, 0], noise(96))],
  );
  const steps = [...upload, [10, 2, "c2s", GET]].sort(([a], [b]) => a - b);
  assertEquals(await shownBy(209, steps, { live: true }), ["2 c2s"]);
  assertEquals(await shownBy(900, steps, { live: false }), []);
});

Deno.test("what waits behind an undecided connection is bounded", async () => {
  const line = `${"x".repeat(2 ** 16)}\n`;
  const flood = Array.from({ length: MAX_WAITING_BYTES / 2 ** 16 + 1 }, () => [1, 2, "c2s", line]);
  const steps = [[0, 1, "c2s", noise(30)], [1, 2, "c2s", "a line\n"]];
  assertEquals(await shownBy(2, [...steps, ...flood.slice(0, 9)]), []);
  assertEquals((await shownBy(2, [...steps, ...flood])).length, 1 + flood.length);
});

Deno.test("events are plain data: copies of them decode alike", async () => {
  const events = traffic([[0, 1, "c2s", "HEAD / HTTP/1.1\r\n\r\n"], [
    1,
    1,
    "s2c",
    "HTTP/1.1 200 OK\r\n\r\n",
  ]]);
  const records = await decodeEvents("auto", events.map((event) => structuredClone(event)));
  assertEquals([messagesOf(records).length, records], [2, await decodeEvents("auto", events)]);
});
