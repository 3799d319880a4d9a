import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, encode, outline } from "../../support/decode.ts";

Deno.test("slice agrees with String.slice, on a stream and on a message", async () => {
  for (
    const [from, to] of [[2], [2, 5], [0, -1], [2, -3], [-3], [-5, -2], [-6, 4], [20], [-20, 20], [6, -6]]
  ) {
    const stage = `slice(${[from, to].filter((index) => index !== undefined)})`;
    const expected = ["abcdefgh".slice(from, to) || { $hex: "" }];
    assertEquals(outline(await decode(stage, "abcdefgh")), expected, stage);
    assertEquals(outline(await decode(`lines | ${stage}`, "abcdefgh\n")), expected, stage);
  }
});

Deno.test("slice encodes by putting back what it drops", async () => {
  assertEquals(await encode("u8 | slice(1, -2, header=aa)", ["hi"]), bytes([5, 0xaa], "hi", [0, 0]));
  assertEquals(await encode("slice(1, -1, trailer=ff) | lines", ["a", "b"]), bytes("\0a\nb\n", [0xff]));
  await assertRejects(() => encode("u8 | slice(1, 3)", ["abc"]), UsageError, "at most 2 bytes");
});

Deno.test("field picks by index from either end, on a stream and on a message", async () => {
  const picks = { "0": "a", "1": "b:c", "2": "d", "-1": "d", "-3": "a", "1, rest": "b:c::d" };
  for (const [args, expected] of Object.entries(picks)) {
    assertEquals(outline(await decode(`field("::", ${args})`, "a::b:c::d")), [expected]);
    assertEquals(outline(await decode(`lines | field("::", ${args})`, "a::b:c::d\n")), [expected]);
  }
});

Deno.test("a message with too few fields is a problem", async () => {
  const records = await decode('lines | field("|", 2)', "a|b\na|b|c\n");
  assertEquals(outline(records), ["!invalid", "c"]);
  assertEquals(records[0].message, 'There is no field 2: "|" parts the bytes into 2 fields');
  assertEquals(outline(await decode('lines | field("|", -3)', "a|b\n")), ["!invalid"]);
  assertEquals(outline(await decode('field("|", 2)', "a|b\n")), ["!invalid"]);
});

Deno.test("field encodes with the fields before it", async () => {
  assertEquals(await encode('lines | field("|", 2)', ["x"]), bytes("||x\n"));
  assertEquals(await encode('lines | field("|", 2, before="DATA|*|")', ["x"]), bytes("DATA|*|x\n"));
  await assertRejects(() => encode('lines | field("|", 0)', ["a|b"]), UsageError, "end it early");
});
