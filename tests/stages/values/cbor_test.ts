import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, encode, hex, outline } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const values = async (input) => outline(await decode("cbor", input));

/** Encodings and their meanings, from appendix A of RFC 8949. */
const APPENDIX = [
  ["1903e8", 1000],
  ["1b000000e8d4a51000", 1000000000000],
  ["1bffffffffffffffff", "18446744073709551615"],
  ["c249010000000000000000", "18446744073709551616"],
  ["3bffffffffffffffff", "-18446744073709551616"],
  ["c349010000000000000000", "-18446744073709551617"],
  ["f93e00", 1.5],
  ["f90001", 5.960464477539063e-8],
  ["fa47c35000", 100000],
  ["fb3ff199999999999a", 1.1],
  ["f97e00", "NaN"],
  ["faff800000", "-Infinity"],
  ["f4", false],
  ["f6", null],
  ["f7", null],
  ["f0", { $simple: 16 }],
  ["f8ff", { $simple: 255 }],
  ["c11a514b67b0", { $tag: 1, value: 1363896240 }],
  ["d74401020304", { $tag: 23, value: { $hex: "01020304" } }],
  ["40", { $hex: "" }],
  ["64f0908591", "\u{10151}"],
  ["a201020304", { 1: 2, 3: 4 }],
  ["826161a161626163", ["a", { b: "c" }]],
  ["5f42010243030405ff", { $hex: "0102030405" }],
  ["7f657374726561646d696e67ff", "streaming"],
  ["9fff", []],
  ["83019f0203ff820405", [1, [2, 3], [4, 5]]],
  ["bf61610161629f0203ffff", { a: 1, b: [2, 3] }],
];

Deno.test("cbor: reads the examples of the standard, back to back", async () => {
  const input = hex(APPENDIX.map(([digits]) => digits).join(""));
  assertEquals(await values(input), APPENDIX.map(([, value]) => value));
});

Deno.test("cbor: a 32-bit float is short, and a 64-bit one exact", async () => {
  assertEquals(await values(hex("fa3dcccccd fb3fb99999a0000000")), [0.1, 0.10000000149011612]);
});

Deno.test("cbor: what is not well formed is a problem, and the next value is read", async () => {
  for (const bad of ["1c", "1f", "ff", "81ff", "f810", "bf00ff", "5f6100ff", "7f7fffff", "62c328"]) {
    const [first, ...rest] = outline(await decode("u8 | cbor", bytes([bad.length / 2], hex(bad), [1, 7])));
    assertEquals([first, rest], ["!invalid", [7]], bad);
  }
  assertEquals(await values(hex("62c328 07 9f01")), ["!invalid", 7, "!truncated"]);
});

Deno.test("cbor: limits hold for counts, tags and containers of unstated length", async () => {
  const run = (byte) => new Uint8Array(100_000).fill(byte);
  assertEquals(await values(bytes(run(0x9f), run(0xff), [7])), ["!too-deep", "!skipped", 7]);
  assertEquals(await values(bytes(run(0xc1), [0, 7])), ["!too-deep", "!skipped", 7]);
  assertEquals(await values(hex("9bffffffffffffffff")), ["!too-large"]);
  assertEquals(await values(hex("5b0000000100000000")), ["!too-large"]);
});

Deno.test("cbor: keys within keys do not multiply", async () => {
  const [value] = await values(bytes(new Uint8Array(60).fill(0xa1), [0x61, 0x22], new Uint8Array(60)));
  assertEquals(JSON.stringify(value), `${'{"$map":[['.repeat(59)}{"\\"":0}${",0]]}".repeat(59)}`);
});

testWith(["python:cbor2"], "cbor: builds the bytes that Python does", async () => {
  const sent = await encode("cbor", [
    '{"b": [null, true, -1, 18446744073709551615, -18446744073709551616, 0.1, 1.5], "a": "é"}',
    '[18446744073709551616, -18446744073709551617, {"$map": [[1, {"$hex": "00ff"}]]}]',
    '{"$tag": 4000, "value": ["x"]}',
  ]);
  const expected = await python(`
from cbor2 import dumps, CBORTag
out(dumps({"b": [None, True, -1, 2**64 - 1, -2**64, 0.1, 1.5], "a": "é"}))
out(dumps([2**64, -2**64 - 1, {1: b"\\0\\xff"}]) + dumps(CBORTag(4000, ["x"])))`);
  assertEquals(sent.toHex(), expected.toHex());
});

Deno.test("cbor: refuses to send what it cannot", async () => {
  await assertRejects(
    () => encode("cbor", ['{"$tag": -1, "value": 0}']),
    UsageError,
    "$tag must be an integer",
  );
  await assertRejects(() => encode("cbor", ['[{"$simple": 16}]']), UsageError, "[0] is an unassigned");
});
