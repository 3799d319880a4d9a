// Deep nesting, huge counts, and schemas that contain themselves.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { u32be } from "../../../lib/protocols/common/build.ts";
import { varint } from "../../../tools/eval/primitives.ts";
import { bytes, encode, hex } from "../../support/decode.ts";
import { tempFolder, testWith } from "../../support/peers.ts";
import { decodeCapped, meetsLimit, MiB, repeated, scaled } from "./capped.ts";

const DEEP = scaled(100_000);
const NRBF_HEADER = hex("00 01000000 ffffffff 01000000 00000000");
const int32 = (value) => new Uint8Array(Int32Array.of(value).buffer);

/** Messages that each hold the next as their field 1. */
function nestedProtobuf() {
  const heads = [];
  for (let size = 0; heads.length < DEEP; size += heads.at(-1).length) heads.push([0x0a, ...varint(size)]);
  return Uint8Array.from(heads.reverse().flat());
}

/** Arrays that each hold the next. */
function nestedNrbf() {
  const arrays = Array.from({ length: DEEP }, (_, id) => [0x10, ...int32(id + 1), ...int32(1)]);
  return bytes(NRBF_HEADER, arrays.flat(), [0x0a, 0x0b]);
}

const nestedJson = () => bytes(repeated("[", 100_000), repeated("]", 100_000), "\n");

for (
  const [as, input] of [
    ["json", nestedJson],
    ["jsons", nestedJson],
    ["auto", nestedJson],
    ["msgpack", () => bytes(repeated([0x91], DEEP), [0])],
    ["cbor", () => bytes(repeated([0x81], DEEP), [0])],
    ["protobuf", nestedProtobuf],
    ["nrbf", nestedNrbf],
    ['struct("struct Node { u8 n; struct Node kids[n]; };", Node)', () => bytes(repeated([1], DEEP), [0])],
  ]
) meetsLimit("deep nesting", "--max-depth", as, input);

testWith(["prlimit"], "auto stops following 300 layers of gzip and base64", async () => {
  let input = bytes("the core");
  for (let layer = 0; layer < 300; layer++) {
    input = await encode(layer % 50 === 1 ? "base64" : "gzip", [input], { datagrams: true });
  }
  const { code, stderr, problems } = await decodeCapped(input, []);
  assertEquals([code > 1, problems.filter(({ code }) => code !== "too-deep")], [false, []], stderr);
});

for (
  const [as, start] of [
    ["msgpack", hex("dd 80000000")],
    ["cbor", hex("9a 80000000")],
    ["nrbf", bytes(NRBF_HEADER, hex("10 01000000 ffffff7f 0e ffffff7f 0b"))],
    ['struct("u32 n; struct {} items[n];")', hex("00000080")],
  ]
) meetsLimit("a count of 2^31", "--max-elements", as, () => start);

const MANY = scaled(3.9e6);

// These fit in one message, but as values they would take gigabytes.
for (
  const [as, input] of [
    ["json", () => bytes("[", repeated("[[[[[[[[[[]]]]]]]]]],", scaled(3e6)), "0]")],
    ["json", () => bytes("[", repeated("{},", MANY), "0]")],
    ["msgpack", () => bytes([0xdd], u32be(MANY), repeated([0x80], MANY))],
    ["msgpack", () => bytes([0xdd], u32be(MANY), repeated([0xc4, 0], MANY))],
    ["msgpack", () => bytes([0xdd], u32be(MANY), repeated([0xd4, 1, 0], MANY))],
    ["cbor", () => bytes([0x9a], u32be(MANY), repeated([0xa0], MANY))],
    ["protobuf", () => repeated(hex("0b0c"), scaled(16 * MiB))],
    ["protobuf", () => repeated(hex("0a020801"), scaled(8 * MiB))],
  ]
) meetsLimit("millions of tiny containers", "--max-elements", as, input);

testWith(["prlimit"], "a schema that contains itself, or nests without end, is a usage error", async () => {
  using folder = tempFolder();
  for (
    const [stage, schema, said] of [
      ["struct", "struct A { u8 n; struct A inner; };", "itself"],
      ["struct", "#define A B B\n#define B A A\nstruct S { u8 n[A]; };", ""],
      ["struct", `${"struct { ".repeat(DEEP)}u8 n;${" } a;".repeat(DEEP)}`, "--max-depth"],
      ["struct", `struct S { u8 n[${"(".repeat(DEEP)}1${")".repeat(DEEP)}]; };`, "--max-depth"],
      ["struct", `struct S { ${"x".repeat(scaled(MiB))} n; };`, "nknown type"],
      ["protobuf", `${"message A { ".repeat(DEEP)}${"}".repeat(DEEP)}`, "depth"],
    ]
  ) {
    const { code, stderr } = await decodeCapped("", ["--as", `${stage}("${folder.file("schema", schema)}")`]);
    assertEquals(code, 2, stderr);
    assertStringIncludes(stderr, said);
  }
});
