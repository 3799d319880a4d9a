import { assertEquals, assertRejects } from "@std/assert";
import { gzipSync } from "node:zlib";
import { UsageError } from "../../../lib/core/errors.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { bytes, decode, encode, hex, outline } from "../../support/decode.ts";

Deno.test("pick: passes on a string, bytes, or JSON", async () => {
  const blob = bytes(gzipSync("inside"));
  const line = `${JSON.stringify({ data: blob.toBase64(), list: [1, { a: null }] })}\n`;
  assertEquals(outline(await decode("lines | json | pick(data) | base64 | gzip", line)), ["inside"]);
  assertEquals(outline(await decode("lines | json | pick(list[-1]) | json", line)), [{ a: null }]);
  assertEquals(outline(await decode("lines | json | pick(list[1].a)", line)), [null]);
  const packed = bytes(hex("81a162c4"), [blob.length], blob);
  assertEquals(outline(await decode("msgpack | pick(b) | gzip", packed)), ["inside"]);
});

Deno.test("pick: says how far the path got, and goes on", async () => {
  const input = '{"user":{"nmae":1}}\n{"user":[]}\n7\n{"user":{"name":"x"}}\n';
  const records = await decode("lines | json | pick(user.name)", input);
  assertEquals(records.map((record) => record.message ?? record.value), [
    'Cannot pick user.name: user has no field "name"; did you mean "nmae"?',
    "Cannot pick user.name: user is an array of 0 elements",
    "Cannot pick user.name: the value is a number",
    "x",
  ]);
  assertEquals(outline(await decode("lines | json | pick(constructor)", "{}\n")), ["!invalid"]);
});

Deno.test("pick: [*] gathers from every element, and names the one that lacks the field", async () => {
  const picked = async (path, json) =>
    (await decode(`json | pick(${path})`, json)).map((record) => record.message ?? record.value)[0];
  const cars = '{"cars":[{"speed":7,"tyres":[1,2]},{"speed":9,"tyres":[3]}]}';
  assertEquals(await picked("cars[*].speed", cars), [7, 9]);
  assertEquals(await picked("cars[*].tyres", cars), [[1, 2], [3]]);
  assertEquals(await picked("cars[*].tyres[*]", cars), [1, 2, 3]);
  assertEquals(await picked("*.id", '{"a":{"id":1},"*":{"id":2}}'), [1, 2]);
  assertEquals(await picked("[*].id", "[]"), []);
  assertEquals(await picked("[*].id", '[{"id":1},{}]'), 'Cannot pick [1].id: [1] has no field "id"');
  assertEquals(await picked("a[*]", '{"a":7}'), "Cannot pick a[0]: a is a number");
  await assertRejects(() => encode("json | pick(a[*])", ["[1]"]), UsageError, "[*]");
});

Deno.test("pick: builds the value around a message", async () => {
  const sent = async (as, message) => new TextDecoder().decode(await encode(as, [message]));
  assertEquals(
    await sent("json | pick(a.b[1])", "18446744073709551615"),
    '{"a":{"b":[null,18446744073709551615]}}',
  );
  assertEquals(await sent("json | pick(a)", "hello"), '{"a":"hello"}');
  assertEquals(await sent("json | pick(a) | json", '{"b":1}'), '{"a":"{\\"b\\":1}"}');
  assertEquals(await encode("msgpack | pick(a) | u8", ["x"]), hex("81a161 c4020178"));
});

Deno.test("pick: needs a path, and a stage before it", async () => {
  await assertRejects(() => compilePipeline("pick(a)"), UsageError, "needs a parser before it");
  await assertRejects(() => compilePipeline("json | pick(a..b)"), UsageError, "Expected a path");
});
