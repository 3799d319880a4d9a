// Large messages are printed in pieces. That must give the text that printing them whole would.

import { assert, assertEquals } from "@std/assert";
import { PIECE_LENGTH } from "../../lib/core/text_pieces.ts";
import { FilterStream, FormatStream, PairStream, TrafficDecodeStream } from "../../lib/mod.ts";
import { u32be } from "../../lib/protocols/common/build.ts";
import { bytes } from "../support/decode.ts";
import { traffic } from "../support/traffic.ts";
import { printed, printedTraffic, protocolEntries } from "./support.ts";

const MiB = 2 ** 20;
const framed = (body) => bytes(u32be(bytes(body).length), body);

/** The lines for one message, without those for its connection. */
async function linesFor(as, body, options) {
  const lines = await printedTraffic(as, [[0, 1, "s2c", framed(body)]], options);
  return lines.filter((line) => !/^(#1 (open|closed)|\{"type":"(open|close)")/.test(line));
}

/** `assertEquals` would take long to show where megabytes differ. */
function assertSame(lines, expected) {
  assert(lines.join("\n") === expected, `${lines.join("\n").slice(0, 200)} is not ${expected.slice(0, 200)}`);
}

/** Its length is odd, so the end of a piece falls at each of its places. */
const UNIT = 'é😀 "a",\r\n\u202e  b\n';
const TIMES = 70_000;
const TEXT = `=${UNIT.repeat(TIMES)}`;

for (const as of ["u32be", "u32be | text"]) {
  Deno.test(`large text from ${as} is printed in each format`, async () => {
    const json = `"=${String.raw`é😀 \"a\",\r\n\u202e  b\n`.repeat(TIMES)}"`;
    assertSame(await linesFor(as, TEXT, { format: "value" }), json);
    assert((await linesFor(as, TEXT, { format: "json" }))[0].endsWith(`,"value":${json}}`));

    const csv = await linesFor(as, TEXT, { format: "csv", fields: "size,value" });
    const cell = `"'=${'é😀 ""a"",\r\n\\u202e  b\n'.repeat(TIMES)}"`;
    assertSame(csv.with(0, csv[0].replace("\ufeff", "")), `size,value\n${bytes(TEXT).length},${cell}`);

    const full = (await linesFor(as, TEXT, { full: true })).slice(-2 * TIMES);
    assertSame(full, `  =${Array(TIMES).fill('é😀 "a",\\r\n  \\u202e  b').join("\n  ")}`);
    const shown = `=${UNIT.repeat(15)}`.length - 1;
    assertEquals(
      (await linesFor(as, TEXT)).at(-1),
      `  … ${TEXT.length - shown} more characters (--full shows all)`,
    );

    const line = await linesFor(as, TEXT, { format: "line", full: true });
    assertSame(line, `#1 c←s ${as}  =${Array(TIMES).fill('é😀 "a", \\u202e b').join(" ")}`);
  });
}

Deno.test("large bytes are printed in each format", async () => {
  const body = new Uint8Array(MiB + 1).fill(0xab);
  const digits = "ab".repeat(body.length);
  assertSame(await linesFor("u32be", body, { format: "value" }), `{"$hex":"${digits}"}`);
  assertSame(
    await linesFor("u32be", body, { format: "csv", fields: "value,hex" }),
    `value,hex\n${digits},${digits}`,
  );
  const line = await linesFor("u32be", body, { format: "line", full: true });
  assertSame(line, `#1 c←s u32be  ${"ab ".repeat(MiB)}ab`);
  const rows = (await linesFor("u32be", body, { full: true })).slice(1);
  assertEquals([rows.length, rows.at(-1)], [MiB / 16 + 1, `  00100000: ${"ab".padEnd(41)}.`]);
});

Deno.test("a large value is printed whole by --full, and in a cell of CSV", async () => {
  const long = "x\u202e".repeat(PIECE_LENGTH);
  const value = { [long]: [1, long, 2], items: Array.from({ length: 70_000 }, (_, n) => ({ n, of: [n] })) };
  const lines = await linesFor("u32be | json", JSON.stringify(value), { full: true });
  assertEquals([lines.length, lines.at(-3)], [70_010, '      {"n": 69999, "of": [69999]}']);
  assert(JSON.stringify(JSON.parse(lines.slice(1).join(""))) === JSON.stringify(value));
  const csv = await linesFor("u32be | json", JSON.stringify(value), { format: "csv", fields: "value.items" });
  assertSame(csv, `value.items\n"${JSON.stringify(value.items).replaceAll('"', '""')}"`);
});

Deno.test("a table with one very wide cell has all its rows", async () => {
  const row = (a) => [0, 1, "s2c", "Row", { display: "row", value: { a, b: "end" } }];
  const entries = protocolEntries([row("x".repeat(100_000)), ...Array(20).fill(row("y"))]);
  const lines = await printed(entries, { full: true });
  assertSame(lines.slice(3), Array(20).fill(`  ${"y".padEnd(100_000)}  end`).join("\n"));
});

Deno.test("a large message is printed before the next is decoded", async () => {
  const steps = [0, 1, 2].map((ms) => [ms, 1, "c2s", framed(new Uint8Array(9 * MiB))]);
  const order = [];
  const watching = new FilterStream({
    select: ({ type }) => type === "message",
    checkpoint: () => order.push("checkpoint"),
  });
  const events = traffic(steps).map((event) =>
    event.kind !== "data" ? event : {
      ...event,
      get conn() {
        if (order.at(-1) !== "decoded") order.push("decoded");
        return event.conn;
      },
    }
  );
  const output = ReadableStream.from([events])
    .pipeThrough(new TrafficDecodeStream("u32be", { live: false }))
    .pipeThrough(new PairStream())
    .pipeThrough(watching)
    .pipeThrough(new FormatStream({ format: "raw", live: false }));
  for await (const _chunk of output) {
    await new Promise((resolve) => setTimeout(resolve));
    order.push("printed");
  }
  assertEquals(order, ["decoded", "printed", "decoded", "printed", "decoded", "printed"]);
});
