import { assertEquals, assertRejects } from "@std/assert";
import { limitsWith } from "../../../lib/core/limits.ts";
import { decodeBson } from "../../../lib/stages/values/bson/decode.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const PRELUDE = `import bson, datetime, json
from bson import *
from bson import json_util
`;
const fromPymongo = (...documents) =>
  python(`${PRELUDE}for document in [${documents}]: out(bson.BSON.encode(document))`);
const test = (name, fn) => testWith(["python:bson"], `bson: ${name}`, fn);

const DECIMALS = [
  "0",
  "-1.50",
  "0.000001234",
  "1.234E-7",
  "1E+3",
  "9".repeat(34),
  "1E-6176",
  "NaN",
  "-Infinity",
];
const EVERY_TYPE = `SON([("z", 1.5), ("s", "é\\0"), ("o", {"a": [1, [], {}]}), ("b", True), ("n", None),
  ("i", -2**31), ("l", 2**40), ("id", ObjectId("507f1f77bcf86cd799439011")), ("bin", Binary(b"hi", 128)),
  ("at", datetime.datetime(2026, 1, 2, 3, 4, 5, 678000)), ("old", datetime.datetime(1960, 1, 1)),
  ("re", Regex("^a", "im")), ("js", Code("f()")), ("scoped", Code("g()", {"x": 1})), ("ts", Timestamp(2**32 - 1, 7)),
  ("min", MinKey()), ("max", MaxKey()), ("inf", float("-inf")),
  ("d", [Decimal128(d) for d in ${JSON.stringify(DECIMALS)}])])`;

test("every type is pymongo's relaxed Extended JSON, in order, and is encoded as pymongo does", async () => {
  const input = await fromPymongo(EVERY_TYPE);
  const relaxed = await python(
    `${PRELUDE}print(json_util.dumps(${EVERY_TYPE}, json_options=json_util.RELAXED_JSON_OPTIONS))`,
  );
  const canonical = await python(
    `${PRELUDE}print(json_util.dumps(${EVERY_TYPE}, json_options=json_util.CANONICAL_JSON_OPTIONS))`,
  );
  const expected = JSON.parse(new TextDecoder().decode(relaxed));
  assertEquals(JSON.stringify(outline(await decode("bson", input))), JSON.stringify([expected]));
  assertEquals(await encode("bson", [relaxed, canonical]), bytes(input, input));
});

test("large integers, bytes, UUIDs and the order of numeric names are kept", async () => {
  const input = await fromPymongo(
    `{"n": 2**63 - 1, "b": b"hi", "u": Binary(bytes(range(16)), 4), "zero": -0.0}`,
    `SON([("b", 1), ("2", 2)])`,
    `SON([("2", 2), ("10", 3), ("b", 1)])`,
  );
  const values = outline(await decode("bson", input));
  assertEquals(values, [
    {
      n: { $numberLong: "9223372036854775807" },
      b: { $hex: "6869" },
      u: { $uuid: "00010203-0405-0607-0809-0a0b0c0d0e0f" },
      zero: { $numberDouble: "-0.0" },
    },
    { $map: [["b", 1], ["2", 2]] },
    { 2: 2, 10: 3, b: 1 },
  ]);
  assertEquals(await encode("bson", values.map((value) => JSON.stringify(value))), input);
});

Deno.test("bson: deprecated types and a repeated name", async () => {
  const input = hex(`26000000 066100 0e6100020000007800 0c6100020000006300${"01".repeat(12)} 00`);
  const pointer = { $dbPointer: { $ref: "c", $id: { $oid: "01".repeat(12) } } };
  const value = { $map: [["a", { $undefined: true }], ["a", { $symbol: "x" }], ["a", pointer]] };
  assertEquals(outline(await decode("bson", input)), [value]);
  assertEquals(await encode("bson", [JSON.stringify(value)]), input);
});

test("a document is decoded at an offset, and its fields have their bytes", async () => {
  const input = await fromPymongo(`{"a": [7], "s": "hi"}`);
  const { value, end } = decodeBson(bytes("xy", input, "z"), 2, limitsWith());
  assertEquals([value, end], [{ a: [7], s: "hi" }, 32]);
  const [{ fields }] = await decode("bson", input, { explain: true });
  assertEquals(fields.map(({ path, type, offset, size, value }) => [path, type, offset, size, value]), [
    ["", "object", 0, 30, undefined],
    ["a", "array", 7, 12, undefined],
    ["a[0]", "int", 14, 4, 7],
    ["s", "string", 22, 7, "hi"],
  ]);
});

test("the next document is read after damage, noise, a gap or a limit", async () => {
  const one = await fromPymongo(`{"name": "abc"}`);
  const value = { name: "abc" };
  assertEquals(outline(await decode("bson", bytes(one.with(4, 0x20), one))), ["!invalid", value]);
  assertEquals(outline(await decode("bson", bytes(one.with(10, 9), one))), ["!invalid", value]);
  assertEquals(outline(await decode("bson", bytes("some text", one))), ["!too-large", "!skipped", value]);
  assertEquals(
    outline(await decodeSteps("bson", [one.slice(0, 2), { gap: 4 }, one.slice(6), one])).at(-1),
    value,
  );
  assertEquals(outline(await decode("bson", one.slice(0, -1))), ["!truncated"]);
  assertEquals(outline(await decodeSteps("bson", [bytes(one, [0])], { transport: "udp" })), ["!invalid"]);
  const large = await fromPymongo(`{"a": [[[1]]], "b": list(range(9))}`);
  for (
    const [limits, code] of [[{ depth: 3 }, "!too-deep"], [{ elements: 9 }, "!too-large"], [
      { message: 30 },
      "!too-large",
    ]]
  ) {
    const values = outline(await decode("bson", bytes(large, one), { limits }));
    assertEquals([values[0], values.at(-1)], [code, value]);
  }
});

test("auto finds documents back to back, and in frames", async () => {
  const input = await fromPymongo(`*[{"seq": i, "name": "n" * i} for i in range(8)]`);
  const values = Array.from({ length: 8 }, (_, seq) => ({ seq, name: "n".repeat(seq) }));
  assertEquals(outline(await decodeSteps("auto", [input])), values);
  const framed = await encode("u16be | bson", values.map((value) => JSON.stringify(value)));
  assertEquals(outline(await decodeSteps("auto", [framed])), values);
  assertEquals(outline(await decodeSteps("auto", [await fromPymongo(`{"ping": 1}`)])), [{ ping: 1 }]);
});

Deno.test("bson: what cannot be sent is named", async () => {
  await assertRejects(() => encode("bson", ["[1]"]), Error, "the message must be an object, not an array");
  await assertRejects(() => encode("bson", ['{"a":{"$oid":"12"}}']), Error, "must be 24 hex digits");
  await assertRejects(
    () => encode("bson", ['{"a":9223372036854775808}']),
    Error,
    "a must be an integer from",
  );
});
