// -o csv, --fields and --changes.

import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { UsageError } from "../../lib/core/errors.ts";
import { MAX_REMEMBERED_BYTES } from "../../lib/output/changes.ts";
import { SAMPLE_ROWS } from "../../lib/output/csv.ts";
import { parseFields } from "../../lib/output/field_selection.ts";
import { framecat } from "../support/cli.ts";
import { hex } from "../support/decode.ts";
import { python, testWith } from "../support/peers.ts";
import { answers, asks, printed, printedTraffic, printedValues, protocolEntries } from "./support.ts";

const csv = (values, fields, more) => printedValues(values, { format: "csv", fields, ...more });
const narrowed = async (values, options) =>
  (await printedValues(values, { format: "value", ...options })).map((line) => JSON.parse(line));

Deno.test("csv: nested values are spread over columns, and a missing one is an empty cell", async () => {
  const values = [{ id: 1, at: { x: -1.5, y: [2, 3] } }, { id: 2, at: { z: { $hex: "00ff" } } }, {
    id: null,
  }];
  assertEquals(await csv(values, "index, value.at,value.id"), [
    "index,value.at.x,value.at.y[0],value.at.y[1],value.at.z,value.id",
    "0,-1.5,2,3,,1",
    "1,,,,00ff,2",
    "2,,,,,",
  ]);
  assertEquals(await csv([], undefined), ["time,conn,dir,value"]);
  assertEquals(await csv([{ a: "" }], "value.a"), ["value.a", '""']);
});

Deno.test("csv: a peer's text is never a formula or a control code, and numbers stay numbers", async () => {
  const values = ["=1+1", "+1", "-1", "@x", " =1", "\t=1", "a;=1", "\x1b[2J\r", -1, "-9223372036854775808"];
  assertEquals((await csv(values, "value")).slice(1), [
    ...[
      "'=1+1",
      "'+1",
      "'-1",
      "'@x",
      "' =1",
      `"'\t=1"`,
      '"a;=1"',
      "\\x1b[2J\\r",
      "-1",
      "-9223372036854775808",
    ],
  ]);
});

testWith(
  ["python"],
  "csv: Python reads back names and text, which are marked as UTF-8 for Excel",
  async () => {
    const text = 'Zoë, "the"\r\nsecond\nline';
    const lines = await csv([{ "a,b": text }], "value");
    const read =
      'import csv, io, json\nprint(json.dumps(list(csv.reader(io.TextIOWrapper(sys.stdin.buffer, "utf-8-sig", newline="")))))';
    const rows = JSON.parse(new TextDecoder().decode(await python(read, { stdin: lines.join("\n") })));
    assertEquals([lines[0][0], rows], ["\ufeff", [['value["a,b"]'], [text]]]);
  },
);

Deno.test("csv: a field that comes after the columns were chosen is pointed out, as is one that never came", async () => {
  const stdin = '{"a":1}\n'.repeat(SAMPLE_ROWS) + '{"a":2,"b":3}\n';
  const args = ["decode", "--as", "lines | json", "-o", "csv", "--fields", "value,value.c"];
  const { stdout, stderr } = await framecat(args, { stdin });
  assertEquals(stdout.split("\n").slice(-3), ["1,", "2,", ""]);
  assertStringIncludes(stderr, "value.b came after the columns were chosen");
  assertStringIncludes(stderr, "--fields: no message had value.c");
});

Deno.test("--fields narrows the other formats, and leaves out a message that has none of them", async () => {
  const values = [{ size: 5, at: { x: 1, y: 2 }, z: 3 }, { z: 4 }];
  assertEquals(await narrowed(values, { fields: "value.at.x,value.size" }), [{ "at.x": 1, size: 5 }]);
  assertEquals((await narrowed(values, { fields: "size,value.size" }))[0], { size: 35, "value.size": 5 });
  const shown = (format) => printedValues(values, { format, fields: "value.at.y" });
  assertEquals((await shown("pretty"))[2], '  {"at.y": 2}');
  assertEquals(await shown("line"), ['#1 c→s lines | json  {"at.y":2}']);
  assertEquals(JSON.parse((await shown("json"))[1]).value, { "at.y": 2 });
});

Deno.test("a mistake in --fields is pointed at", () => {
  const mistakes = [
    ["time,speed", 5, "write value.speed"],
    ["time,", 5, "commas"],
    ["time dir", 5, "commas"],
    ["error.text", 0, "it has message, code"],
  ];
  for (const [text, at, advice] of mistakes) {
    assertEquals(assertThrows(() => parseFields(text), UsageError, advice).place.at, at);
  }
});

Deno.test("--changes shows what differs from the last message of the same kind", async () => {
  const [a, b] = [{ type: "a", x: 1, at: [1, 2] }, { type: "b", x: 1, at: [1, 2] }];
  assertEquals(
    await narrowed([a, b, a, { ...a, x: 2 }, { ...b, at: [3] }, { t: 1 }, { h: 1 }, { t: 1 }], {
      changes: true,
    }),
    [
      ...[a, b, { type: "a", x: 2 }, { type: "b", "at[0]": 3, "at[1]": null }, { t: 1 }, { h: 1 }],
    ],
  );
});

Deno.test("--changes compares only the chosen fields, but not a message's position", async () => {
  const values = [{ x: 1, y: 1, n: 1 }, { x: 1, y: 1, n: 2 }, { x: 1, y: 2, n: 3 }];
  const fields = "index,value.x,value.y";
  assertEquals(await narrowed(values, { changes: true, fields }), [{ index: 0, x: 1, y: 1 }, {
    index: 2,
    y: 2,
  }]);
  assertEquals((await csv(values, fields, { changes: true })).slice(1), ["0,1,1", "2,1,2"]);
});

Deno.test("--changes compares unparsed bytes by their offset, and each connection by itself", async () => {
  const steps = [[0, 1, "c2s", hex("000000000001")], [1, 2, "c2s", hex("000000000001")], [
    2,
    1,
    "c2s",
    hex("000000000002"),
  ]];
  assertEquals(await printedTraffic("fixed(6)", steps, { format: "value", changes: true }), [
    ...['{"$hex":"000000000001"}', '{"$hex":"000000000001"}', '{"@4":"0002"}'],
  ]);
});

Deno.test("--changes compares a protocol's answers to the same request, whatever their summaries are", async () => {
  const polls = [["a", 0], ["b", 5], ["a", 1], ["b", 5], ["a", 0]].flatMap(([name, n], id) => [
    [id, 1, "c2s", `Read ${name}`, asks(id, { value: { name } })],
    [id, 1, "s2c", `Value ${n}`, answers(id, { value: { n } })],
  ]);
  const lines = await printed(protocolEntries(polls), { format: "value", changes: true });
  assertEquals(lines, ['{"name":"a"}', '{"n":0}', '{"name":"b"}', '{"n":5}', '{"n":1}', '{"n":0}']);
});

Deno.test("--changes forgets the oldest kinds when they take too much memory", async () => {
  const large = (type) => ({ type, text: "x".repeat(MAX_REMEMBERED_BYTES / 8) });
  const types = [0, 1, 2, 3, 4, 5, 6, 7, 7, 0];
  const lines = await printedValues(types.map(large), { format: "line", changes: true });
  assertEquals(lines.map((line) => Number(/"type":(\d)/.exec(line)[1])), [0, 1, 2, 3, 4, 5, 6, 7, 0]);
});
