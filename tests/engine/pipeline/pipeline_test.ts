import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { constants, deflateRawSync, gzipSync } from "node:zlib";
import { UsageError } from "../../../lib/core/errors.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { parsePipeline } from "../../../lib/engine/pipeline/syntax.ts";
import { framecat } from "../../support/cli.ts";
import { bytes, decode, decodeEvents, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { tempFolder } from "../../support/peers.ts";

Deno.test("a value is a bare word, or a quoted string with C escapes", () => {
  const [{ args }, last] = parsePipeline(
    String.raw`a(dir/f.h, k = "|\xff\0\101\u00e9\"", '#') # note` + "\n| b",
  );
  assertEquals(args.map(({ key }) => key), [undefined, "k", undefined]);
  assertEquals(args.map((arg) => arg.bytes), [bytes("dir/f.h"), hex("7c ff 00 41 c3a9 22"), bytes("#")]);
  assertEquals(last.name, "b");
});

Deno.test("bytes may be written bare, with escapes or in hex; in quotes, 0x is letters", async () => {
  for (
    const [as, input] of [
      [String.raw`delimiter(\r\n)`, "a\r\nb\r\n"],
      ["delimiter(0x0d0a)", "a\r\nb\r\n"],
      ['delimiter("0x00")', "a0x00b0x00"],
      ["delimiter(END)", "aENDbEND"],
      ["between(0x02, 0x03)", "\x02a\x03\x02b\x03"],
      [String.raw`decimal(end=\0)`, "1\0a1\0b"],
      [String.raw`lines | field(\t, 1)`, "1\ta\n2\tb\n"],
    ]
  ) assertEquals(outline(await decode(as, input)), ["a", "b"], as);
});

Deno.test("a mistake has its place", async () => {
  const mistakes = [
    ["", 0, "name of a stage"],
    ["u8 |", 4, "name of a stage"],
    ["u8 json", 3, '"|" between stages'],
    ["u8(at=1", 7, '"," or ")"'],
    ['delimiter("a)', 10, "closing quote"],
    ["delimiter(“a”)", 10, "straight quote"],
    ['delimiter("\\q")', 11, "Unknown escape"],
    ['delimiter("")', 10, "one or more bytes"],
    ["lines | fixed", 8, "needs size"],
    ["u8(at=-1)", 3, "from 0 up"],
    ["u8(at)", 3, "write at=VALUE"],
    ["u8(magic=abc)", 3, "hex digits"],
    ["u8(constructor=1)", 3, "no argument"],
    ["u8(at=1, at=2)", 9, "twice"],
    ["struct(u8 a; u8 b;)", 10, "a value with spaces needs quotes"],
    ['struct("<HfB")', 0, 'write unpack("<HfB")'],
    ["between(STX, ETX)", 8, 'Write "\\x02" for the control code, or "STX" for the letters'],
    ["delimiter(CRLF)", 10, 'Write "\\r\\n"'],
    ["int32le | json", 0, 'did you mean "u32le"?'],
    ["UInt16", 0, 'did you mean "u16le" or "u16be"?'],
    ["u8 | utf16", 5, 'did you mean "text(utf-16le)"?'],
    ["u8 | xml", 5, 'did you mean "text"?'],
    ["u8 | f1.h", 5, 'did you mean "struct(f1.h, Type)"?'],
    ["api.proto", 0, 'did you mean "protobuf(api.proto, Type)"?'],
    ["team/chat.pipe", 0, 'did you mean "@team/chat.pipe"?'],
    ["u8 | @body.pipe", 5, "a whole pipeline"],
    ["hex|".repeat(5000) + "hex", 1200, "300 stages at most"],
  ];
  for (const [text, at, said] of mistakes) {
    assertEquals((await assertRejects(() => compilePipeline(text), UsageError, said)).place.at, at, text);
  }
});

Deno.test("--as @FILE: comments, UTF-16, CRLF, and a schema beside the file", async () => {
  using folder = tempFolder();
  const utf16 = (text) =>
    new Uint8Array(Uint16Array.from(`\ufeff${text}`, (char) => char.charCodeAt(0)).buffer);
  folder.file("p.h", "struct P { short x; };");
  const good = folder.file("good.pipe", utf16("# Größe zuerst\r\nu8\r\n  | struct(p.h, P) # body\r\n"));
  assertEquals(
    (await framecat(["decode", "--as", `@${good}`, "-o", "value"], { stdin: hex("020100") })).records,
    [{ x: 1 }],
  );
  const bad = await framecat(["decode", "--as", `@${folder.file("bad.pipe", "u8\r\n  | jsno\r\n")}`]);
  assertStringIncludes(bad.stderr, 'bad.pipe:2:5: Unknown stage "jsno"');
});

Deno.test("with no framer, a whole stream is a message, and so is each datagram", async () => {
  assertEquals(outline(await decode("json", '{"a":\n1}')), [{ a: 1 }]);
  assertEquals(outline(await decode("json", "")), []);
  assertEquals(outline(await decodeSteps("json", ["1", "x", "2"], { transport: "udp" })), [1, "!invalid", 2]);
  assertEquals(outline(await decode("json", "[1,2,3]", { limits: { message: 4 } })), [
    "!too-large",
    "!skipped",
  ]);
});

Deno.test("a bad message is a problem with its whole frame, and the next decodes", async () => {
  const records = await decode("u8 | json", "\x011\x02{]\x012");
  assertEquals(outline(records), [1, "!invalid", 2]);
  assertEquals([records[1].offset, records[1].size, records[1].hex, records[1].stage], [
    2,
    3,
    "027b5d",
    "json",
  ]);
});

Deno.test("what a failed transform recovered is shown, and is no second problem if it does not parse", async () => {
  const unclosed = deflateRawSync('{"a":1,"b', { finishFlush: constants.Z_SYNC_FLUSH });
  assertEquals(outline(await decode("deflate | json", unclosed)), ["!truncated", '{"a":1,"b']);
  const framed = bytes([unclosed.length], unclosed);
  assertEquals(outline(await decode("u8 | deflate | json", framed)), ['{"a":1,"b', "!truncated"]);
  const followed = bytes(gzipSync("{]"), "junk");
  assertEquals(outline(await decode("u8 | gzip | json", bytes([followed.length], followed))), [
    "!invalid",
    "!trailing",
  ]);
});

Deno.test("the longest pipeline runs", async () => {
  assertEquals(outline(await decode("slice(0) | ".repeat(150) + "lines | ".repeat(149) + "json", "7\n")), [
    7,
  ]);
});

Deno.test("json: large numbers are exact, and limits hold", async () => {
  const [{ value }] = await decode(
    "json",
    '[9007199254740992, -9007199254740993, 1e999, 0.1234567890123456, "12345678901234567"]',
  );
  assertEquals(value, [
    9007199254740992,
    "-9007199254740993",
    "Infinity",
    0.1234567890123456,
    "12345678901234567",
  ]);
  assertEquals(outline(await decode("json", "[".repeat(100_000) + "]".repeat(100_000))), ["!too-deep"]);
  assertEquals(outline(await decode("json", "[1,2,3,4]", { limits: { elements: 3 } })), ["!too-large"]);
  assertEquals(outline(await decode("json", '"[[[\\",,,"', { limits: { depth: 1, elements: 1 } })), [
    '[[[",,,',
  ]);
});

Deno.test("the total limit gives up the frame that passes it, and its connection goes on", async () => {
  const [a, b] = [{ id: 1 }, { id: 2 }];
  const data = (conn, text) => ({ kind: "data", conn, dir: "c2s", bytes: bytes(text) });
  const events = [{ kind: "open", conn: a }, { kind: "open", conn: b }];
  events.push(data(a, "\x08aaaaaaa"), data(b, "\x08bbbbbbb"), data(a, "a"), data(b, "b\x02ok"));
  const records = await decodeEvents("u8", events, { limits: { buffered: 10 } });
  assertEquals(outline(records), ["!too-large", "aaaaaaaa", "!skipped", "ok"]);
  assert(records[0].message.includes("--max-buffered"));
});

Deno.test("a header with no message is a request with no body", async () => {
  const request = await encode("http | json", [""], { header: { path: "/health" } });
  assertMatch(new TextDecoder().decode(request), /^GET \/health HTTP\/1\.1\r\n[^]*\r\n\r\n$/);
});
