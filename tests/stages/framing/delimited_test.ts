import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";

Deno.test("lines: both endings, empty lines, a last line without one, and bytes that are not text", async () => {
  const records = await decode("lines", bytes("a\r\n\n\x01b\n", [0xff, 0x0a], "é"));
  assertEquals(outline(records), ["a", "", "\x01b", { $hex: "ff" }, "é"]);
  assertEquals(records.map(({ wire }) => wire), [3, 1, 3, 2, 2]);
});

Deno.test("lines: one over the cap is a problem, and the next decodes", async () => {
  const records = await decode("lines", "1234\n123456789\nok\n", { limits: { message: 4 } });
  assertEquals(outline(records), ["1234", "!too-large", "!skipped", "ok"]);
  assertEquals(records[1].size + records[2].size, 10);
});

Deno.test("lines: the rest of a line that a gap cut is not passed off as one", async () => {
  const steps = ["one\ntw", { gap: 4 }, "ee\nfour\n", { gap: 5 }, "six\n"];
  const records = await decodeSteps("lines", steps, { transport: "tcp" });
  assertEquals(outline(records), ["one", "!gap", "!truncated", "!skipped", "four", "!gap", "six"]);
});

Deno.test("delimiter: one that overlaps itself is found in any chunking", async () => {
  assertEquals(outline(await decode('delimiter("\\r\\n\\r\\n")', "a\r\n\r\r\n\r\nb\r\n\r\nc\r\n")), [
    "a\r\n\r",
    "b",
    "!truncated",
  ]);
});

Deno.test("a later framer cuts each message further, under the outer frame's offset and length", async () => {
  const records = await decode('u8 | delimiter(";")', "\x01a\x03b;c");
  assertEquals(records.map(({ value, offset, wire }) => [value, offset, wire]), [["a", 0, 2], ["b", 2, 4], [
    "c",
    2,
    4,
  ]]);
});

Deno.test("between: noise is reported, and both marks may be the same", async () => {
  assertEquals(outline(await decode('between("<<", ">")', "x<<<a>y<<b")), [
    "!skipped",
    "<a",
    "!skipped",
    "!truncated",
  ]);
  assertEquals(outline(await decode('between("~", "~")', "~a~~b~")), ["a", "b"]);
});

Deno.test("fixed: stays in step across a gap", async () => {
  const records = await decodeSteps("fixed(3)", ["aaab", { gap: 4 }, "cddde"], { transport: "tcp" });
  assertEquals(outline(records), ["aaa", "!gap", "!truncated", "!skipped", "ddd", "!truncated"]);
});

Deno.test("encoding adds the marks, and refuses a message that would come back as two", async () => {
  assertEquals(await encode("lines(crlf)", ["a"]), hex("610d0a"));
  assertEquals(await encode('between("\\x02", "\\x03")', ["a"]), hex("026103"));
  for (
    const [as, message] of [["lines", "a\nb"], ['delimiter("aa")', "ba"], ['between("<", ">")', ">"], [
      "fixed(2)",
      "a",
    ]]
  ) {
    await assertRejects(() => encode(as, [message]), UsageError);
  }
});
