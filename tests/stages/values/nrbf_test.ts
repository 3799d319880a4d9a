// The samples were written by Mono's BinaryFormatter: see tests/support/fixtures/data/MakeNrbf.cs.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { bytes, chunked, decode, decodeSteps, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { fixture } from "../../support/peers.ts";

const sample = (name) => Deno.readFileSync(fixture(`data/${name}.nrbf`));
const values = async (input, options) => outline(await decode("nrbf", input, options));
const brief = (records) => outline(records).map((value) => value.Id ?? value);
const int32 = (value) => new Uint8Array(Int32Array.of(value).buffer);
const HEADER = hex("00 01000000 ffffffff 01000000 00000000");

Deno.test("nrbf: reads every primitive, enums, structs and properties", async () => {
  const [{ value, header }] = await decode("nrbf", sample("primitives"));
  assertEquals(value, {
    $type: "Demo.Primitives",
    ...{ Bool: true, Byte: 255, SByte: -128, Char: "€", Short: -32768, UShort: 65535, Int: -7 },
    ...{ UInt: 4294967295, Long: "-9223372036854775808", ULong: "18446744073709551615" },
    ...{ Float: 0.1, Double: "NaN", Decimal: "12.50", Span: "-1.02:03:04.5000000" },
    ...{
      Utc: "2026-01-02T03:04:05.123456700Z",
      Plain: "1999-12-31T00:00:00",
      Some: 3,
      None: null,
      Boxed: 2.5,
    },
    Colour: { $type: "Demo.Colour", value__: 1 },
    Point: { $type: "Demo.Point", X: 1, Y: -2 },
    "<Name>k__BackingField": "añ😀",
  });
  assertMatch(header.assemblies[0], /^Samples, Version=/);
});

Deno.test("nrbf: reads every shape of array", async () => {
  const [{ List, ...arrays }] = await values(sample("arrays"));
  assertEquals(arrays, {
    $type: "Demo.Arrays",
    ...{ Ints: [1, -2], Bytes: { $hex: "00ff" }, Chars: ["a", "é"], Decimals: ["1.5"] },
    Strings: ["a", null, null, "a"],
    Mixed: [1, "b", null, { $type: "Demo.Label", Text: "c" }],
    Grid: [[1, 2, 3], [4, 5, 6]],
    Words: [["p"], ["q"]],
    Jagged: [[1], [], null],
    Points: [{ $type: "Demo.Point", X: 1, Y: 0 }, { $type: "Demo.Point", X: 0, Y: 2 }],
    Offset: { $lowerBounds: [5], $values: [0, 0] },
    Sparse: Array(300).fill(null),
  });
  assertEquals([List._items, List._size], [[8, 9], 2]);
});

Deno.test("nrbf: a cycle is a reference", async () => {
  const Next = { $type: "Demo.Link", N: 2, Next: { $ref: 1 }, Other: null };
  assertEquals(await values(sample("ring")), [{ $id: 1, $type: "Demo.Link", N: 1, Next, Other: null }]);
});

Deno.test("nrbf: a shared object is shown once, and a long chain goes on in $objects", async () => {
  const [value] = await values(sample("ladder"));
  const numbers = JSON.stringify(value).match(/(?<="N":)\d+/g).map(Number);
  assertEquals(numbers, Array.from({ length: 300 }, (_, i) => i + 1));
  assertEquals(value.Other, { $ref: value.Next.$id });
  assertEquals(value.$objects.map(({ N }) => N), [257]);
});

Deno.test("nrbf: reads a remoting call and its answer", async () => {
  const [call, answer] = await values(sample("remoting"));
  assertEquals([call.$type, call.method, call.args], ["MethodCall", "Add", [2, "three"]]);
  assertEquals([answer.$type, answer.result], ["MethodReturn", 5]);
});

Deno.test("nrbf: a class without types is read if it can be, and blamed if not", async () => {
  const [label, problem] = await decode("nrbf", sample("untyped"));
  assertEquals(label.value, { $type: "Demo.Label", Text: "x" });
  assertMatch(problem.hint, /Demo.Point does not give the types/);
});

Deno.test("nrbf: wherever an object is cut short, those after it decode", async () => {
  const rest = bytes(sample("chat1"), sample("chat2"));
  for (const whole of [sample("chat3"), sample("primitives"), sample("arrays")]) {
    for (let size = 2; size < whole.length; size += rounds(5, 1)) {
      const records = await decodeSteps("nrbf", [bytes(whole.subarray(0, size), rest)], { diagnose: false });
      assertEquals([brief(records), records[0].size], [["!truncated", 1, 2], size], `cut at ${size}`);
    }
  }
});

Deno.test("nrbf: objects that a long array swallowed are found at the end", async () => {
  const cut = bytes(HEADER, hex("0f 01000000"), int32(1e6), [2, 0, 0]);
  const input = bytes(cut, sample("chat1"), cut, sample("chat2"), sample("chat3").subarray(0, 50));
  assertEquals(brief(await decode("nrbf", input)), ["!truncated", 1, "!truncated", 2, "!truncated"]);
});

Deno.test("nrbf: an object in a byte array stays bytes", async () => {
  const inner = sample("chat1");
  const outer = bytes(HEADER, hex("0f 01000000"), int32(inner.length), [2], inner, [11]);
  assertEquals(await values(outer), [{ $hex: inner.toHex() }]);
});

Deno.test("nrbf: padding is skipped on a stream and allowed in a frame", async () => {
  const padded = bytes(sample("chat1"), new Uint8Array(55));
  assertEquals(brief(await decode("nrbf", bytes(padded, padded))), [1, "!skipped", 1, "!skipped"]);
  assertEquals(brief(await decode("fixed(256) | nrbf", padded)), [1]);
  assertEquals(brief(await decode("fixed(256) | nrbf", padded.with(255, 1))), ["!invalid"]);
});

Deno.test("nrbf: hostile counts and nesting meet the limits", async () => {
  const nested = Array.from({ length: 1000 }, (_, id) => bytes([16], int32(id + 1), int32(1)));
  for (
    const [records, code] of [
      [hex("10 01000000 ffffff7f 0e ffffff7f 0b"), "!too-large"],
      [hex("0f 01000000 ffffff7f 02"), "!too-large"],
      [hex("06 01000000 ffffffff07"), "!too-large"],
      [hex("07 01000000 02 02000000 ffffff7f 00000000 00 02 0b"), "!too-large"],
      [hex("10 01000000 01000000 09 07000000 0b"), "!invalid"],
      [bytes(...nested), "!too-deep"],
    ]
  ) {
    const found = brief(await decode("nrbf", bytes(HEADER, records, sample("chat1"))));
    assertEquals([found[0], found.at(-1)], [code, 1]);
  }
});

Deno.test("nrbf: a long string that is used again and again is shown once", async () => {
  const uses = Array(999).fill(hex("09 02000000"));
  const input = bytes(HEADER, hex("11 01000000 e8030000 06 02000000 904e"), "x".repeat(10_000), ...uses, [
    11,
  ]);
  const [[first, ...others]] = await values(input);
  assertEquals(first, { $id: 2, $value: "x".repeat(10_000) });
  assert(others.length === 999 && others.every(({ $ref }) => $ref === 2));
});

Deno.test("nrbf: a large object may arrive one byte at a time", async () => {
  const input = bytes(HEADER, hex("10 01000000"), int32(100_000), new Uint8Array(100_000).fill(10), [11]);
  const [{ value }] = await decodeSteps("nrbf", chunked(input, () => 1));
  assertEquals(value.length, 100_000);
});
