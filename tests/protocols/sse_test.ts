// Bodies that never end: server-sent events, and JSON values that come one by one.

import { assertEquals } from "@std/assert";
import { bytes, decode, decodeEvents, decodeSteps, encode, outline } from "../support/decode.ts";
import { millisecondsOf, traffic } from "../support/traffic.ts";
import { chunk, decodeFile, frame, headerBlock, NO_BODY, PREFACE } from "./samples.ts";

const GET = "GET /events HTTP/1.1\r\n\r\n";
const head = (type) => `HTTP/1.1 200 OK\r\nContent-Type: ${type}\r\nTransfer-Encoding: chunked\r\n\r\n`;

/** What `auto` gives for the server's `[ms, bytes]`, each with its time. */
async function timeline(request, ...sent) {
  const records = await decodeEvents(
    "auto",
    traffic([[0, 1, "c2s", request], ...sent.map(([ms, data]) => [ms, 1, "s2c", data])]),
  );
  return records.filter(({ type, dir, header }) => type !== "detected" && dir === "s2c" && !header?.frame)
    .map((record) => [millisecondsOf(record), ...outline([record])]);
}

Deno.test("sse: the examples of the HTML standard, with every kind of line break", async () => {
  const stream = "\ufeff: test stream\n\ndata: first event\nid: 1\n\ndata:second event\nid\n\n\n" +
    "data:  third event\n\ndata\ndata\n\nevent: add\nretry: 10\nretry: x\ndata: YHOO\ndata: +2\n\n\n";
  for (const lineBreak of ["\n", "\r\n", "\r"]) {
    const records = await decode("sse", stream.replaceAll("\n", lineBreak));
    assertEquals(records.map(({ header, value }) => [header, value]), [
      [{ comment: "test stream" }, undefined],
      [{ id: "1" }, "first event"],
      [{ id: "" }, "second event"],
      [undefined, " third event"],
      [undefined, "\n"],
      [{ event: "add", retry: 10, ignored: "retry: x" }, "YHOO\n+2"],
    ]);
  }
});

Deno.test("sse: an event that is too large, has a gap or is unfinished is a problem", async () => {
  const limited = await decode("sse", `data: ${"x".repeat(30)}\n\ndata: a\n\ndata: b\n`, {
    limits: { message: 20 },
  });
  assertEquals(outline(limited), ["!too-large", "!skipped", "a", "!truncated"]);
  const gapped = await decodeSteps("sse", ["data: a", { gap: 3 }, "b\ndata: c\n\ndata: d\n\n"]);
  assertEquals(outline(gapped), ["!gap", "!truncated", "!skipped", "d"]);
});

Deno.test("sse: other bodies skip the later stages, and encoding takes the fields", async () => {
  const input = bytes(
    "POST / HTTP/1.1\r\nContent-Length: 2\r\n\r\nhi",
    head("text/event-stream"),
    chunk("data: [1]\n\n"),
    "0\r\n\r\n",
  );
  for (const as of ["sse | json", "http | sse | json"]) {
    assertEquals(outline(await decode(as, input)), ["hi", [1]]);
  }
  assertEquals(
    await encode("sse", ["a\nb"], { header: { event: "x" } }),
    bytes("event: x\ndata: a\ndata: b\n\n"),
  );
});

Deno.test("auto: each event comes as it is whole, after a head that had to wait", async () => {
  const events = ['data: {"n":1}\n\nda', "ta: [DONE]\n\n"];
  const expected = [[1010, NO_BODY], [2000, { n: 1 }], [3000, "[DONE]"]];
  assertEquals(
    await timeline(GET, [10, head("text/event-stream")], [2000, chunk(events[0])], [
      3000,
      bytes(chunk(events[1]), "0\r\n\r\n"),
    ]),
    expected,
  );
  const response = frame(1, 4, 1, headerBlock({ ":status": "200", "content-type": "text/event-stream" }));
  assertEquals(
    await timeline(PREFACE, [10, bytes(frame(4, 0, 0), response)], [2000, frame(0, 0, 1, events[0])], [
      3000,
      frame(0, 1, 1, events[1]),
    ]),
    expected,
  );
});

Deno.test("auto: JSON events come one by one, with their head", async () => {
  const { messages } = await decodeFile("http-json-events.pcapng");
  const events = messages.filter(({ dir }) => dir === "s2c");
  assertEquals(events.map(({ header, value }) => [header.status, value.n]), [[200, 0], [200, 1], [200, 2], [
    200,
    3,
  ]]);
  assertEquals(events.map(({ time }) => time.slice(17, 21)), ["39.7", "40.2", "40.7", "41.2"]);
});

Deno.test("auto: a chunked JSON document stays one message, however slowly it comes", async () => {
  const json = (...sent) => timeline(GET, [1, head("application/json")], ...sent);
  const end = "0\r\n\r\n";
  assertEquals(await json([2, chunk('[{"a":1},\n')], [900, chunk('{"a":2}]\n')], [901, end]), [[901, [{
    a: 1,
  }, { a: 2 }]]]);
  assertEquals(await json([2, chunk("<h1>Sorry</h1>")], [900, end]), [[900, "<h1>Sorry</h1>"]]);
  assertEquals(await json([2, chunk('{"a":1}')], [3, chunk('{"a":2}')], [4, end]), [[2, { a: 1 }], [3, {
    a: 2,
  }]]);
});
