import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, chunked, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const values = async (input, options) => outline(await decode("msgpack", input, options));

testWith(["python:msgpack"], "msgpack: reads every type that Python writes", async () => {
  const input = await python(`
from msgpack import packb, ExtType, Timestamp
for value in [None, True, -33, 2**32, 2**53, 2**64 - 1, -2**63, 0.1, float("-inf"), "é" * 40, b"\\0\\xff",
              list(range(20)), {1: "a", None: "b"}, {(1, 2): 3}, {1: "a", "1": "b"}, ExtType(5, b"abc"),
              Timestamp(1767323045, 123456789), Timestamp(-1)]:
    out(packb(value))
out(packb(0.1, use_single_float=True))
out(packb(b"\\xff\\xfe", use_bin_type=False))`);
  assertEquals(await values(input), [
    ...[null, true, -33, 2 ** 32, 2 ** 53, "18446744073709551615", "-9223372036854775808", 0.1, "-Infinity"],
    "é".repeat(40),
    { $hex: "00ff" },
    Array.from({ length: 20 }, (_, i) => i),
    { 1: "a", null: "b" },
    { $map: [[[1, 2], 3]] },
    { $map: [[1, "a"], ["1", "b"]] },
    { $ext: 5, data: { $hex: "616263" } },
    { $timestamp: "2026-01-02T03:04:05.123456789Z" },
    { $timestamp: "1969-12-31T23:59:59Z" },
    0.1,
    { $hex: "fffe" },
  ]);
});

testWith(["python:msgpack"], "msgpack: builds the bytes that Python does", async () => {
  const sent = await encode("msgpack", [
    '{"b": [null, false, -1, 4294967296, 18446744073709551615, -9223372036854775808, 0.1], "a": "é"}',
    '{"$map": [[1, {"$hex": "00ff"}]]}',
    '[{"$ext": 5, "data": {"$hex": "61"}}, {"$timestamp": "2026-01-02T04:04:05.5+01:00"}]',
    JSON.stringify([Array(16).fill(0), Array(65536).fill(0)]),
  ]);
  const expected = await python(`
from msgpack import packb, ExtType, Timestamp
out(packb({"b": [None, False, -1, 2**32, 2**64 - 1, -2**63, 0.1], "a": "é"}) + packb({1: b"\\0\\xff"}))
out(packb([ExtType(5, b"a"), Timestamp(1767323045, 500000000)]) + packb([[0] * 16, [0] * 65536]))`);
  assertEquals(sent.toHex(), expected.toHex());
});

Deno.test("msgpack: refuses to send what does not fit, and says where", async () => {
  for (
    const [json, complaint] of [
      ['{"a": [18446744073709551616]}', "a[0] must be an integer from -9223372036854775808"],
      ['{"a": {"$hex": "0"}}', "pairs of hex digits"],
      ['{"$ext": 128, "data": {"$hex": ""}}', "from -128 to 127, not 128"],
      ['{"$timestamp": "2026-02-30T00:00:00Z"}', "must be a time"],
      ['{"$map": [1]}', "[KEY, VALUE] pairs"],
      ["[".repeat(300) + "]".repeat(300), "--max-depth"],
      ["ping", "not JSON"],
    ]
  ) await assertRejects(() => encode("msgpack", [json]), UsageError, complaint);
});

Deno.test("msgpack: a key named __proto__ is data", async () => {
  const [value] = await values(bytes([0x81, 0xa9], "__proto__", [0x81, 0xa1], "x", [1]));
  assertEquals(JSON.stringify(value), '{"__proto__":{"x":1}}');
});

Deno.test("msgpack: goes on after a bad byte, and reports a value that is cut short", async () => {
  const records = await decode("msgpack", hex("01 92c1 02 a56162"));
  assertEquals(outline(records), [1, "!invalid", 2, "!truncated"]);
  assertMatch(records[3].message, /expected 6 bytes, got 3/);
});

Deno.test("msgpack: a frame holds exactly one value", async () => {
  assertEquals(outline(await decode("u8 | msgpack", hex("020102 029201 00 0107"))), [
    "!invalid",
    "!truncated",
    "!truncated",
    7,
  ]);
});

Deno.test("msgpack: a value over a limit is refused at once, and the next is still read", async () => {
  const deep = bytes(new Uint8Array(100_000).fill(0x91), [0, 7]);
  assertEquals(await values(deep), ["!too-deep", "!skipped", 7]);
  assertEquals(await values(hex("dd80000000")), ["!too-large"]);
  assertEquals(await values(hex("c6ffffffff")), ["!too-large"]);
  const limits = { message: 8 };
  assertEquals(await values(bytes([0x92, 0xa9], "123456789", [0xcd, 1, 0, 7]), { limits }), [
    "!too-large",
    "!skipped",
    7,
  ]);
});

Deno.test("msgpack: a long value may arrive one byte at a time", async () => {
  const input = bytes(hex("dd00030d40"), new Uint8Array(200_000));
  const [{ value }] = await decodeSteps("msgpack", chunked(input, () => 1));
  assertEquals(value.length, 200_000);
});

Deno.test("msgpack: the only value of a chunked body has the whole message's size on the wire", async () => {
  const heading = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
  const chunk = (digits) => bytes(`${hex(digits).length}\r\n`, hex(digits), "\r\n");
  const seen = (records) => records.map(({ value, code, wire }) => code ?? [value, wire]);
  const one = bytes(heading, chunk("81a1"), chunk("6101"), "0\r\n\r\n");
  assertEquals(seen(await decode("http | msgpack", one)), [[{ a: 1 }, one.length]]);
  const several = bytes(heading, chunk("0102"), chunk("03"), "0\r\n\r\n");
  assertEquals(seen(await decode("http | msgpack", several)), [[1, 1], [2, 1], [3, 1]]);
  const damaged = bytes(heading, chunk("01c1"), "0\r\n\r\n");
  assertEquals(seen(await decode("http | msgpack", damaged)), [[1, 1], "invalid"]);

  // The first value of a body without end does not wait for the second.
  const steps = [bytes(heading, chunk("01")), { wait: 5000 }, chunk("02")];
  const [first, second] = await decodeSteps("http | msgpack", steps, { transport: "tcp" });
  assertEquals(Date.parse(second.time) - Date.parse(first.time), 4900);
});
