import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { fixture, outputOf, tempFolder, testWith } from "../../support/peers.ts";

const ROOT = fixture("data/proto");
const fileOf = (type) => type.startsWith("old.") ? "legacy.proto" : "shop/v1/order.proto";
const typed = (type, more = "") => `protobuf("${ROOT}/${fileOf(type)}", ${type}${more})`;
const valueOf = async (as, input) => outline(await decode(as, input))[0];

/** Checks both directions against the bytes that protoc makes of a message in its text format. The schema is its
 * .proto file, and then its descriptor set. */
function agrees(name, type, text, value) {
  testWith(["protoc"], `protobuf: agrees with protoc on ${name}`, async () => {
    const args = [`-I${ROOT}`, `--encode=${type}`, "--deterministic_output", fileOf(type)];
    const theirs = await outputOf("protoc", args, { stdin: text });
    using folder = tempFolder();
    const set = folder.file("all.protoset");
    await outputOf("protoc", [`-I${ROOT}`, "--include_imports", `-o${set}`, fileOf(type)]);
    for (const as of [typed(type), `protobuf("${set}", ${type})`]) {
      assertEquals(await valueOf(as, theirs), value);
      assertEquals((await encode(as, [JSON.stringify(value)])).toHex(), theirs.toHex());
    }
  });
}

agrees(
  "the lowest scalars",
  "shop.v1.Scalars",
  `i32: -2147483648 i64: -9223372036854775808 s32: -2147483648 s64: -9223372036854775808
   sf32: -2147483648 sf64: -9223372036854775808 single: -inf twice: -0.1`,
  {
    ...{ i32: -2147483648, i64: "-9223372036854775808", s32: -2147483648, s64: "-9223372036854775808" },
    ...{ sf32: -2147483648, sf64: "-9223372036854775808", single: "-Infinity", twice: -0.1 },
  },
);

agrees(
  "the highest scalars",
  "shop.v1.Scalars",
  String.raw`i32: 2147483647 i64: 9223372036854775807 u32: 4294967295 u64: 18446744073709551615
    s32: 2147483647 s64: 9223372036854775807 f32: 4294967295 f64: 18446744073709551615
    single: 0.1 flag: true text: "é" blob: "\0\377"`,
  {
    ...{ i32: 2147483647, i64: "9223372036854775807", u32: 4294967295, u64: "18446744073709551615" },
    ...{ s32: 2147483647, s64: "9223372036854775807", f32: 4294967295, f64: "18446744073709551615" },
    ...{ single: 0.1, flag: true, text: "é", blob: { $hex: "00ff" } },
  },
);

agrees(
  "imports, enums, maps, oneof, presence and packing",
  "shop.v1.Order",
  `order_id: 7 state: SETTLED lines { sku: "a" sizes: [1, -1, 300] weights: [0.5, 2] } lines {}
   total { currency_code: "EUR" cents: -5 } stock { key: "__proto__" value: 0 }
   refunds { key: -3 value { cents: 1 } } by_gift { key: true value: LOST }
   voucher: 0 rating: 0 history: [NEW, LOST, 9]`,
  {
    order_id: 7,
    state: "PAID",
    lines: [{ sku: "a", sizes: [1, -1, 300], weights: [0.5, 2] }, {}],
    total: { currency_code: "EUR", cents: -5 },
    stock: JSON.parse('{"__proto__": 0}'),
    refunds: { "-3": { cents: 1 } },
    by_gift: { true: "LOST" },
    ...{ voucher: 0, rating: 0, history: ["NEW", "LOST", 9] },
  },
);

agrees(
  "the well-known types",
  "shop.v1.Known",
  String.raw`at { seconds: 1767323045 nanos: 678000000 } took { seconds: -1 nanos: -500000 } limit {}
    extra { fields { key: "a" value { list_value {
      values { null_value: NULL_VALUE } values { number_value: 1.5 } values { string_value: "" }
      values { bool_value: false } values { struct_value {} } } } } }
    mask { paths: ["a.b_c", "d"] }
    details { [type.googleapis.com/shop.v1.Money] { cents: 2 } }
    details { [type.googleapis.com/google.protobuf.Duration] { seconds: 3 } }
    details { type_url: "x/Other" value: "\010\001" }
    nothing {}`,
  {
    ...{ at: "2026-01-02T03:04:05.678Z", took: "-1.000500s", limit: 0 },
    extra: { a: [null, 1.5, "", false, {}] },
    mask: "a.b_c,d",
    details: [
      { "@type": "type.googleapis.com/shop.v1.Money", cents: 2 },
      { "@type": "type.googleapis.com/google.protobuf.Duration", value: "3s" },
      { "@type": "x/Other", value: { 1: 1 } },
    ],
    nothing: {},
  },
);

agrees(
  "proto2's groups and extensions",
  "old.Search",
  'id: 0 Result { url: "a" } Result { url: "b" } pages: [1, 2] ranks: [3, 4] [old.boost]: 5',
  { id: 0, result: [{ url: "a" }, { url: "b" }], pages: [1, 2], ranks: [3, 4], "[old.boost]": 5 },
);

Deno.test("protobuf: with no schema, guesses each field and can send it back", async () => {
  const fields = [
    ["08 9601 08 ffffffffffffffffff01", [150, "18446744073709551615"]],
    ["12 02 2841", "(A"], // also a message: field 5 is 65
    ["1a 02 0801", { 1: 1 }],
    ["22 02 00ff", { $hex: "00ff" }],
    ["2a 00", ""],
    ["35 cdcccc3d 35 07000000", [{ $float: 0.1 }, { $fixed32: 7 }]],
    ["39 000000000000f83f 39 0700000000000000", [{ $double: 1.5 }, { $fixed64: 7 }]],
    ["43 0801 44", { $group: { 1: 1 } }],
  ];
  const input = hex(fields.map(([digits]) => digits).join(""));
  const value = Object.fromEntries(fields.map(([, value], index) => [index + 1, value]));
  assertEquals(await valueOf("protobuf", input), value);
  const json = JSON.stringify(value).replace(/"(\d{20})"/, "$1");
  assertEquals(await encode("protobuf", [json]), input);
  assertEquals(await encode("protobuf", ['{"1": {"$sint32": -2}, "2": true}']), hex("0803 1001"));
});

Deno.test("protobuf: keeps undeclared fields, and those sent as another type", async () => {
  const input = hex("1002 0805 7a026869");
  const value = { cents: 1, 1: 5, 15: "hi" };
  assertEquals(await valueOf(typed("shop.v1.Money"), input), value);
  assertEquals(await encode(typed("shop.v1.Money"), [JSON.stringify(value)]), input);
});

Deno.test("protobuf: the last value wins, and messages merge", async () => {
  const input = hex("0801 0802 4201 78 4803 22030a0145 22021002 5801 5a020001");
  assertEquals(await valueOf(typed("Order"), input), {
    ...{ order_id: 2, voucher: 3, total: { currency_code: "E", cents: 1 } },
    history: ["PAID", "NEW", "PAID"],
  });
});

Deno.test("protobuf: defaults shows the fields that were left out for being zero", async () => {
  assertEquals(await valueOf(`u8 | ${typed("Order", ", defaults")}`, [0]), {
    order_id: 0,
    state: "NEW",
    lines: [],
    stock: {},
    refunds: {},
    by_gift: {},
    history: [],
  });
});

Deno.test("protobuf: a Timestamp that is no date keeps its fields", async () => {
  assertEquals(await valueOf(typed("Known"), hex("0a07 08ffffffffff7f")), { at: { seconds: 2 ** 42 - 1 } });
});

Deno.test("protobuf: bad bytes are a problem that names the field", async () => {
  for (
    const [as, digits, code, message] of [
      ["protobuf", "0801 1205 6162", "truncated", /field at byte 2 needs 5 bytes, and has 2/],
      ["protobuf", "08", "truncated", /ends inside a varint/],
      ["protobuf", "0000", "invalid", /has the number 0/],
      ["protobuf", "0f", "invalid", /wire type 7/],
      ["protobuf", "0b14", "invalid", /ends group 2, which is not open/],
      ["protobuf", "08ffffffffffffffffffff01", "invalid", /more than 64 bits/],
      [typed("Order"), "1a00 1a03 120180", "invalid", /Order.Line in lines\[1\]: .* inside a varint/],
    ]
  ) {
    const [problem] = await decode(as, hex(digits));
    assertEquals(problem.code, code);
    assertMatch(problem.message, message);
  }
});

Deno.test("protobuf: nesting and counts meet the limits", async () => {
  assertEquals(await valueOf("protobuf", new Uint8Array(100_000).fill(0x0b)), "!too-deep");
  const nested = hex("6206 6204 6202 6200");
  assertEquals(outline(await decode(typed("Order"), nested, { limits: { depth: 4 } })), ["!too-deep"]);
  const packed = bytes([0x5a, 100], new Uint8Array(100));
  assertEquals(outline(await decode(typed("Order"), packed, { limits: { elements: 99 } })), ["!too-large"]);
});

Deno.test("protobuf: explains each field beside its bytes", async () => {
  const [{ fields }] = await decode(typed("Order"), hex("0807 1a05 1203 01ac02 7801"), { explain: true });
  assertEquals(fields, [
    { path: "order_id", type: "uint64", offset: 0, size: 2, hex: "0807", value: 7 },
    { path: "lines[0]", type: "shop.v1.Order.Line", offset: 2, size: 7, hex: "1a05120301ac02" },
    { path: "lines[0].sizes[0]", type: "int32", offset: 4, size: 3, hex: "120301", value: 1 },
    { path: "lines[0].sizes[1]", type: "int32", offset: 7, size: 2, hex: "ac02", value: 300 },
    { path: "15", type: "varint", offset: 9, size: 2, hex: "7801", value: 1 },
  ]);
});

Deno.test("protobuf: refuses to send what does not fit, and says where", async () => {
  for (
    const [type, json, complaint] of [
      ["Scalars", '{"i32": 2147483648}', "i32 must be an integer from -2147483648 to 2147483647"],
      ["Scalars", '{"u64": -1}', "not -1"],
      ["Scalars", '{"u32": 1.5}', "not 1.5"],
      ["Scalars", '{"single": 1e39}', "fits a float"],
      ["Scalars", '{"flag": 1}', "true or false"],
      ["Scalars", '{"text": 1}', "must be a string"],
      ["Order", '{"orderId": 1}', 'did you mean "order_id"?'],
      ["Order", '{"state": "PIAD"}', 'did you mean "PAID"?'],
      ["Order", '{"lines": [{"sizes": 1}]}', "lines[0].sizes must be an array"],
      ["Order", '{"refunds": {"x": {}}}', "refunds.x must be an integer"],
      ["Order", '{"card": "1", "voucher": 2}', "both card and voucher"],
      ["Order", "[]", "must be an object"],
      ["Known", '{"at": "yesterday"}', "at must be a time"],
      ["old.Search", "{}", "lacks the required field id"],
    ]
  ) await assertRejects(() => encode(typed(type), [json]), UsageError, complaint);
  await assertRejects(() => encode("protobuf", ['{"id": 1}']), UsageError, "go by their numbers");
});

Deno.test("protobuf: a high field number costs no more memory than a low one", async () => {
  const input = bytes(...Array(20_000).fill(hex("0a03 c03e01")));
  const before = Deno.memoryUsage().heapUsed;
  const [{ value }] = await decodeSteps("protobuf", [input]);
  const each = (Deno.memoryUsage().heapUsed - before) / value[1].length;
  assertEquals(value[1][0], { 1000: 1 });
  assert(each < 4000, `each message took ${each} bytes`);
});
