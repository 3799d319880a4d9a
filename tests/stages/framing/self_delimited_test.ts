import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";

const outlineOf = async (as, input, options) => outline(await decode(as, input, options));

Deno.test("netstring reads and writes the examples of its definition", async () => {
  assertEquals(await outlineOf("netstring", "12:hello world!,0:,"), ["hello world!", { $hex: "" }]);
  assertEquals(await encode("netstring", ["hello world!", ""]), bytes("12:hello world!,0:,"));
});

Deno.test("netstring goes on after a wrong length, noise or a frame that is too large", async () => {
  assertEquals(await outlineOf("netstring", "4:héllo,2:hi,"), ["!bad-length", "!skipped", "hi"]);
  assertEquals(await outlineOf("netstring", "GET 1:/\n2:hi,"), ["!bad-length", "!skipped", "hi"]);
  const limits = { message: 4 };
  assertEquals(await outlineOf("netstring", "5:1:a,b,2:hi,", { limits }), ["!too-large", "!skipped", "hi"]);
});

Deno.test("a netstring that is cut short gives both counts", async () => {
  const [{ code, expected, received, size }] = await decode("netstring", "10:abc");
  assertEquals([code, expected, received, size], ["truncated", 10, 3, 6]);
});

const VALUES = [{ a: '}\\"{', b: [1, { c: null }] }, [], "te\\xt", -1.5e3, true, null, {}, 7];

Deno.test("jsons cuts values of every kind, however they are laid out", async () => {
  for (const [indent, between] of [[0, " "], [0, "\r\n"], [2, "\n"], ["\t", "\n\x1e"], [0, "\n\ufeff"]]) {
    const input = VALUES.map((value) => JSON.stringify(value, null, indent)).join(between);
    assertEquals(await outlineOf("jsons", input), VALUES);
    assertEquals(await outlineOf("jsons | json", input), VALUES);
  }
  assertEquals(await outlineOf("jsons", '{}[]"a""b"1"c"truenull2'), [
    {},
    [],
    "a",
    "b",
    1,
    "c",
    true,
    null,
    2,
  ]);
  assertEquals(await outlineOf("jsons", "12345678901234567890"), ["12345678901234567890"]);
});

Deno.test("jsons gives a value as soon as its last byte arrives", async () => {
  for (const text of ['{"a":1}', '"a"', "null"]) {
    const [{ time }] = await decodeSteps("jsons", [text, { wait: 1000 }], { transport: "tcp" });
    assertEquals(Date.parse(time), 1e12);
  }
});

Deno.test("a broken value does not swallow those after it", async () => {
  const after = '{"b":2}\n[3]';
  for (
    const broken of [
      '{"a":1\n',
      '{"a":"cut\n',
      "{a:1}",
      '{\n  "a" [\n    {}\n  ]\n}\n',
      "oops\n",
      "]\n",
      "\0",
      ",",
    ]
  ) {
    const results = await outlineOf("jsons", broken + after);
    assertEquals(results.filter((result) => result !== "!skipped"), ["!invalid", { b: 2 }, [3]], broken);
  }
  assertEquals(await outlineOf("jsons", '[1]{"a":'), [[1], "!truncated"]);
});

Deno.test("jsons keeps to the limits", async () => {
  const limits = { message: 8 };
  assertEquals(await outlineOf("jsons", '["0123456789]"][1]', { limits }), ["!too-large", "!skipped", [1]]);
  assertEquals(await outlineOf("jsons", "[".repeat(100_000) + "]".repeat(100_000) + "1"), ["!too-deep", 1]);
});

Deno.test("slip reads frames with or without a leading END, and reports a bad escape", async () => {
  const input = hex("c0c0 6869 c0 dbdcdbdd c0 c0 01db02 c0 21 c0 c0");
  assertEquals(await outlineOf("slip", input), ["hi", { $hex: "c0db" }, "!invalid", "!"]);
  assertEquals(await encode("slip", [hex("01c0db")]), hex("c0 01dbdcdbdd c0"));
  await assertRejects(() => encode("slip", [""]), UsageError, "empty");
});

Deno.test("cobs agrees both ways with the published examples", async () => {
  const run = (from, to) => Uint8Array.from({ length: to - from + 1 }, (_, i) => from + i);
  for (
    const [plain, stuffed] of [
      [hex("00"), hex("010100")],
      [hex("0000"), hex("01010100")],
      [hex("001100"), hex("0102110100")],
      [hex("11223344"), hex("051122334400")],
      [hex("11000000"), hex("021101010100")],
      [run(1, 254), bytes([0xff], run(1, 254), [0])],
      [run(0, 254), bytes([1, 0xff], run(1, 254), [0])],
      [run(1, 255), bytes([0xff], run(1, 254), [2, 0xff, 0])],
      [bytes(run(2, 255), [0]), bytes([0xff], run(2, 255), [1, 1, 0])],
      [bytes(run(3, 255), [0, 1]), bytes([0xfe], run(3, 255), [2, 1, 0])],
    ]
  ) {
    assertEquals(await outlineOf("cobs", stuffed), [{ $hex: plain.toHex() }]);
    assertEquals(await encode("cobs", [plain]), stuffed);
  }
  assertEquals(await outlineOf("cobs", hex("056800 00 03686900 0368")), ["!invalid", "hi", "!truncated"]);
});

Deno.test("jumbled input gives the same records however it is chunked", async () => {
  const random = seededRandom(2);
  const alphabets = {
    netstring: ["0", "1", "2", "9", ":", ",", "a", "\n", "1:a,"],
    jsons: [...'{}[],:"\\ \n1t\0', "true", "\ufeff", '"a"'],
    slip: [[0xc0], [0xdb], [0xdc], [1]],
    cobs: [[0], [1], [2], [3]],
  };
  for (const [stage, tokens] of Object.entries(alphabets)) {
    for (let round = 0; round < rounds(100, 300); round++) {
      const parts = Array.from({ length: random() * 20 }, () => tokens[Math.floor(random() * tokens.length)]);
      await decode(stage, bytes(...parts), { limits: { message: 8 }, diagnose: round < rounds(2, 20) });
    }
  }
});
