import { assertEquals, assertStringIncludes } from "@std/assert";
import { FormatStream } from "../../lib/mod.ts";
import { formatLatency } from "../../lib/output/heading.ts";
import { answers, asks, printed, printedTraffic, protocolEntries } from "./support.ts";

const shown = (steps, options) => printed(protocolEntries(steps), options);
const row = (value, more) => [1, 1, "s2c", "Row", { display: "row", value, ...more }];
const routine = (summary, more) => [1, 1, "s2c", summary, { display: "routine", ...more }];
const rows = (count) => Array.from({ length: count }, (_, n) => row({ n }));

Deno.test("a protocol's message has its summary, its error in words, and its latency", async () => {
  const lines = await shown([
    [0, 1, "c2s", "Query select 1", asks(1)],
    [412, 1, "s2c", "SELECT 1", answers(1)],
    [500, 1, "c2s", "GET k", asks(2)],
    [500.3, 1, "s2c", "Refused", answers(2, { error: { code: 7, message: "no such key" } })],
    [501, 1, "s2c", "ERROR 42P01 gone", { display: "routine", error: { code: "42P01", message: "gone" } }],
    [502, 1, "s2c", "Publish \x1b[2J"],
  ]);
  assertEquals(lines, [
    "#1 c→s db  Query select 1",
    "#1 c←s db  SELECT 1  412 ms",
    "#1 c→s db  GET k",
    "#1 c←s db  ERROR Refused 7 no such key  0.3 ms",
    "#1 c←s db  ERROR 42P01 gone",
    "#1 c←s db  Publish \\x1b[2J  (6 B → 4 B)",
    "  body",
  ]);
});

Deno.test("latencies have two or three digits", () => {
  assertEquals([0, 42e-6, 3e-4, 0.00124, 0.412, 0.9997, 61.257].map(formatLatency), [
    ...["0 ms", "0.042 ms", "0.3 ms", "1.2 ms", "412 ms", "1 s", "61.26 s"],
  ]);
});

Deno.test("an answer names its request unless the reader has just seen it", async () => {
  const lines = await shown([
    ...[[0, 1, "c2s", "A", asks(1)], [0, 1, "c2s", "B", asks(2)], [1, 1, "s2c", "a", answers(1)]],
    ...[[1, 1, "s2c", "b", answers(2)], [2, 1, "c2s", "C", asks(3)], [2, 2, "c2s", "D", asks(3)]],
    [3, 1, "s2c", "c", answers(3)],
  ]);
  assertEquals(lines.filter((line) => line.includes("←")), [
    "#1 c←s db  a  1 ms  answers A",
    "#1 c←s db  b  1 ms  answers B",
    "#1 c←s db  c  1 ms  answers C",
  ]);
});

Deno.test("a brief or routine message has a body only with --full or --explain", async () => {
  const steps = [[0, 1, "c2s", "A", asks(1)], routine("B")];
  for (const options of [{ full: true }, { explain: true }]) {
    assertEquals(await shown(steps, options), ["#1 c→s db  A", "  body", "#1 c←s db  B", "  body"]);
  }
});

Deno.test("rows are a table, which has the latency of whichever row answers", async () => {
  const lines = await shown([
    [0, 1, "c2s", "Query", asks(1)],
    row({ id: 7, name: "日本\n", photo: { $hex: "ff" } }),
    row({ id: 1234, name: null, tags: [1] }, answers(1, { display: "row" })),
  ]);
  assertEquals(lines.slice(1), [
    "#1 c←s db  2 rows  1 ms",
    "    id  name    photo  tags",
    "     7  日本\\n  0xff",
    "  1234  NULL           [1]",
  ]);
});

Deno.test("rows that answer different requests are different tables", async () => {
  const answer = (id) => row({ id }, answers(id, { display: "row" }));
  const lines = await shown([[0, 1, "c2s", "A", asks(1)], [0, 1, "c2s", "B", asks(2)], answer(1), answer(2)]);
  assertEquals(lines.filter((line) => line.includes("←")), [
    "#1 c←s db  1 row  1 ms  answers A",
    "#1 c←s db  1 row  1 ms  answers B",
  ]);
});

Deno.test("a long or wide result is cut with a count, unless --full is given", async () => {
  const cut = await shown(rows(2500));
  assertEquals([cut.length, cut[0], cut.at(-1)], [
    13,
    "#1 c←s db  2500 rows",
    "  … 2490 more rows (--full shows all)",
  ]);
  const numbers = (await shown(rows(2500), { full: true })).filter((line) => /^ +\d+$/.test(line));
  assertEquals(numbers.map(Number), Array.from({ length: 2500 }, (_, n) => n));

  const wide = [row(Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`c${i}`, "x".repeat(30)])))];
  const narrow = await shown(wide);
  assertEquals([narrow.filter((line) => line.length > 100), narrow.at(-1)], [
    [],
    "  … 13 more columns (--full shows all)",
  ]);
  assertEquals((await shown(wide, { full: true }))[2].match(/x{30}/g).length, 20);
});

Deno.test("a run of routine messages shares a line, and so does ciphertext", async () => {
  const encrypted = (id, dir) => [2, id, dir, "ApplicationData", { display: "ciphertext" }];
  const lines = await shown([
    [0, 1, "c2s", "Login", asks(1)],
    ...["Ok", "Set a=1", "Set b=2", "Key 5"].map((summary) => routine(summary)),
    routine("Ready", answers(1, { display: "routine" })),
    routine("Ping"),
    ...[encrypted(1, "c2s"), encrypted(1, "s2c"), encrypted(1, "s2c"), encrypted(2, "s2c")],
  ]);
  assertEquals(lines.slice(1), [
    "#1 c←s db  Ok, Set ×2, Key 5, Ready  1 ms",
    "#1 c←s db  Ping",
    "#1 c↔s db  3 encrypted messages (client sent 6 B, server 12 B)",
    "#2 c←s db  1 encrypted message (6 B)",
  ]);
});

Deno.test("live rows are shown though nothing follows them, and a result that goes on stays cut", async () => {
  const stream = new FormatStream();
  const [writer, reader] = [stream.writable.getWriter(), stream.readable.getReader()];
  async function next(count) {
    const [, { value }] = await Promise.all([writer.write(protocolEntries(rows(count))), reader.read()]);
    return new TextDecoder().decode(value);
  }
  assertStringIncludes(await next(10), "db  10 rows\n  n\n  0\n");
  assertEquals((await next(5)).slice(13), "#1 c←s db  5 more rows\n");
  await reader.cancel();
});

Deno.test("a connection's end names the requests that had no answer", async () => {
  const steps = Array.from({ length: 7 }, (_, i) => [i, 1, "c2s", `GET /${i} HTTP/1.1\r\n\r\n`]);
  const lines = (await printedTraffic("http", steps)).slice(-6);
  assertEquals([lines[0], lines[5]], [
    "  unanswered: GET /0  waited 6 ms",
    "  … 2 more requests (--full shows all)",
  ]);
});

Deno.test("-o line has one line for each message, which says all", async () => {
  const steps = [[0, 1, "c2s", "Query", asks(1)], row({ n: 1 }), routine("A"), [
    2,
    1,
    "s2c",
    "Done",
    answers(1),
  ]];
  assertEquals(await shown(steps, { format: "line" }), [
    "#1 c→s db  Query",
    '#1 c←s db  Row  {"n":1}',
    "#1 c←s db  A",
    "#1 c←s db  Done  2 ms  answers Query",
  ]);
  const unknown = [[0, 1, "c2s", "\x05a\nb\u009b"], [1, 1, "s2c", new Uint8Array([2, 0, 255])]];
  assertEquals(await printedTraffic("u8", unknown, { format: "line" }), [
    "#1 c→s u8  a b\\u009b",
    "#1 c←s u8  00 ff  1 ms  answers a b\\u009b",
  ]);
});
