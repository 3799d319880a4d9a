import { assertEquals, assertStringIncludes } from "@std/assert";
import { PairStream, readCapture, RecordStream, TrafficDecodeStream } from "../../lib/mod.ts";
import { MAX_UNANSWERED_REQUESTS } from "../../lib/streams/pair_stream.ts";
import { frame } from "../protocols/samples.ts";
import { framecat } from "../support/cli.ts";
import { bytes, hex } from "../support/decode.ts";
import { CAPTURES, run, testWith } from "../support/peers.ts";
import { through, traffic, turns } from "../support/traffic.ts";

async function messagesOf(as, events) {
  const decoding = new TrafficDecodeStream(as, { live: false });
  const batches = await through(events, decoding, new PairStream(), new RecordStream());
  return batches.flat().filter(({ type }) => type === "message");
}

/** Each of the server's messages as its summary, its request's, and the latency in milliseconds. */
async function answers(as, steps) {
  return (await messagesOf(as, [traffic(steps)])).filter(({ dir }) => dir === "s2c")
    .map(({ summary, request, latency }) => request ? [summary, request.summary, latency * 1000] : [summary]);
}

const get = (path) => `GET ${path} HTTP/1.1\r\n\r\n`;
const status = (code, body = "") => `HTTP/1.1 ${code} X\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

Deno.test("http: pipelined responses answer their requests in order, and an interim one answers none", async () => {
  const steps = turns(["c2s", get("/a")], ["c2s", get("/b")], ["s2c", status(100)], ["s2c", status(200)], [
    "s2c",
    status(404),
  ]);
  for (const as of ["http", "http | json", "auto"]) {
    assertEquals(await answers(as, steps), [["100 X"], ["200 X", "GET /a", 3], ["404 X", "GET /b", 3]], as);
  }
});

Deno.test("http: latency runs from the request's last byte to the answer's", async () => {
  const post = "POST /a HTTP/1.1\r\nContent-Length: 2\r\n\r\n";
  const answer = status(200, "ok");
  const steps = [[0, 1, "c2s", post], [500, 1, "c2s", "hi"], [750, 1, "s2c", answer.slice(0, -1)], [
    1000,
    1,
    "s2c",
    "k",
  ]];
  assertEquals(await answers("http", steps), [["200 X", "POST /a", 500]]);
});

Deno.test("http: the first message of a body that is cut further answers the request", async () => {
  const steps = turns(["c2s", get("/events")], ["s2c", status(200, "a\nb\n")]);
  assertEquals(await answers("http | lines", steps), [["200 X", "GET /events", 1], ["200 X"]]);
});

Deno.test("http: after a gap, pairs are made only while they are certain", async () => {
  const lost = { gap: get("/b").length };
  const inTurn = turns(["c2s", lost], ["s2c", status(200)], ["c2s", get("/c")], ["s2c", status(201)]);
  assertEquals(await answers("http", inTurn), [["200 X"], ["201 X", "GET /c", 1]]);
  const pipelined = turns(["c2s", get("/a")], ["c2s", lost], ["c2s", get("/c")], [
    "s2c",
    status(200) + status(201),
  ]);
  assertEquals(await answers("http", pipelined), [["200 X"], ["201 X"]]);
});

Deno.test("http: an upgrade whose request was lost still hands the client's direction to WebSocket", async () => {
  const upgrade = "HTTP/1.1 101 Go\r\nUpgrade: websocket\r\n\r\n";
  const steps = turns(["c2s", { gap: 90 }], ["s2c", upgrade], ["c2s", hex("818537fa213d7f9f4d5158")]);
  assertEquals((await messagesOf("http", [traffic(steps)])).at(-1).value, "Hello");
});

Deno.test("grpc: each status answers its own stream", async () => {
  const call = (stream, method) =>
    bytes(
      frame(1, 4, stream, hex("83 04 04"), `/S/${method}`, hex("5f10"), "application/grpc"),
      frame(0, 1, stream, hex("0000000001 61")),
    );
  const done = (stream) => frame(1, 5, stream, hex("88 000b"), "grpc-status", hex("0130"));
  const steps = turns(["c2s", call(1, "A")], ["c2s", call(3, "B")], ["s2c", done(3)], ["s2c", done(1)]);
  assertEquals(await answers("grpc", steps), [["/S/B #3 OK", "/S/B #3", 1], ["/S/A #1 OK", "/S/A #1", 3]]);
});

/** The records of made-up traffic, an event at a time. */
async function recordsOf(as, events) {
  const decoding = new TrafficDecodeStream(as, { live: false });
  return (await through(events.map((event) => [event]), decoding, new PairStream(), new RecordStream()))
    .flat();
}

const unansweredIn = async (as, steps) =>
  (await recordsOf(as, traffic(steps))).at(-1).unanswered?.map(({ summary }) => summary);

Deno.test("an unknown protocol: the server's first message after the client spoke is the answer", async () => {
  const steps = turns(["s2c", "hello\n"], ["c2s", "one\n"], ["c2s", "two\n"], ["s2c", "a\nb\n"], [
    "c2s",
    "three\n",
  ], ["s2c", "c\n"]);
  const expected = [[undefined], [undefined, "two", 1], [undefined], [undefined, "three", 1]];
  for (const as of ["lines", "auto"]) assertEquals(await answers(as, steps), expected, as);
  const requests = (await recordsOf("lines", traffic(steps))).flatMap(({ request }) => request ?? []);
  assertEquals(requests, [{ index: 1, summary: "two" }, { index: 2, summary: "three" }]);
});

Deno.test("an unknown protocol: each connection has its own turns, and lost bytes end one", async () => {
  const steps = [[0, 1, "c2s", "A\n"], [1, 2, "c2s", "B\n"], [5, 1, "s2c", "a\n"], [9, 2, "s2c", "b\n"]];
  assertEquals(await answers("lines", steps), [[undefined, "A", 5], [undefined, "B", 8]]);
  for (const dir of ["c2s", "s2c"]) {
    const lossy = turns(["c2s", "A"], [dir, { gap: 1 }], ["s2c", "b"]);
    assertEquals(await answers("fixed(1)", lossy), [[undefined]], dir);
  }
});

Deno.test("a known protocol's messages are not paired by turns", async () => {
  const steps = turns(["c2s", hex("818537fa213d7f9f4d5158")], ["s2c", hex("810548656c6c6f")]);
  assertEquals((await answers("websocket", steps)).map((answer) => answer.length), [1]);
});

Deno.test("a connection's close lists the requests that had no answer", async () => {
  const pipelined = turns(["c2s", get("/a") + get("/b") + get("/c")], ["s2c", status(200)]);
  assertEquals(await unansweredIn("http", pipelined), ["GET /b", "GET /c"]);
  assertEquals(await unansweredIn("http", turns(["c2s", get("/a")], ["s2c", status(200)])), undefined);
  assertEquals(await unansweredIn("http", turns(["c2s", get("/a")], ["s2c", { gap: 40 }])), undefined);
  assertEquals(await unansweredIn("lines", turns(["c2s", "A\n"], ["s2c", "a\n"], ["c2s", "B\n"])), ["B"]);
  assertEquals(await unansweredIn("lines", turns(["c2s", "A\n"])), ["A"]);
  assertEquals(
    await unansweredIn({ c2s: "json", s2c: "lines" }, turns(["c2s", "1"], ["s2c", "a\n"])),
    undefined,
  );
  assertEquals(await unansweredIn("lines", turns(["c2s", "1\n2\n3\n"])), undefined);
});

Deno.test("a request that an answer settles is not unanswered", async () => {
  const conn = { id: 1, transport: "tcp" };
  const entry = (exchange) => ({
    type: "message",
    conn,
    index: exchange.id,
    time: 0,
    message: { summary: "", exchange },
  });
  const requests = [1, 2, 3].map((id) => entry({ role: "request", id }));
  const [entries] = await through([[...requests, entry({ role: "answer", id: 2, settles: [1] }), {
    type: "close",
    conn,
  }]], new PairStream());
  assertEquals(entries.at(-1).unanswered.map(({ index }) => index), [3]);
});

Deno.test("requests that are never answered are forgotten, the oldest first", async () => {
  const request = (id) => ({
    type: "message",
    conn: { id: 1 },
    index: id,
    time: 0,
    message: { summary: "x".repeat(id ? 1 : 999), exchange: { role: "request", id } },
  });
  const answer = (id) => ({ ...request(id), message: { exchange: { role: "answer", id } } });
  const [[, long]] = await through([[request(0), answer(0)]], new PairStream());
  assertEquals(long.request.summary, `${"x".repeat(256)}…`);
  const requests = Array.from({ length: MAX_UNANSWERED_REQUESTS + 1 }, (_, id) => request(id));
  const [, answered] = await through([requests, [answer(0), answer(1)]], new PairStream());
  assertEquals(answered.map(({ request }) => request?.index), [undefined, 1]);
});

testWith(["captures", "tshark"], "http: latencies are those of tshark", async () => {
  for (
    const name of ["http-chunked-gzip.pcap", "raw-ipv6-http.pcap", "vlan-http.pcap", "websocket-json.pcap"]
  ) {
    const path = `${CAPTURES}/${name}`;
    const { stdout } = await run("tshark", [
      "-2",
      "-r",
      path,
      "-Y",
      "http.time",
      "-T",
      "fields",
      "-e",
      "http.time",
    ]);
    const messages = await messagesOf("http", readCapture((await Deno.open(path)).readable));
    const latencies = messages.flatMap(({ latency }) => latency ?? []);
    assertEquals([latencies.length > 0, latencies], [true, stdout.trim().split("\n").map(Number)], name);
  }
});

Deno.test("decode -o value and -o raw pair messages for each option that reads the pairs", async () => {
  const decode = (...args) => framecat(["decode", "examples/orders.pcap", "--conn", "1", ...args]);
  const [where, expect, fields, stats, list] = await Promise.all([
    decode("-o", "raw", "--where", "latency == 1ms"),
    decode("-o", "raw", "--expect", "request.index == 0"),
    decode("-o", "value", "--fields", "latency"),
    decode("-o", "value", "--stats"),
    decode("-o", "value", "--list"),
  ]);
  assertEquals(where.stdout, '{"price":3,"at":1700000000}');
  assertEquals(expect.code, 0);
  assertStringIncludes(fields.stdout, '{"latency":0.001}');
  assertStringIncludes(stats.stdout + stats.stderr, "op=price");
  assertStringIncludes(list.stdout + list.stderr, "0.001");
});
