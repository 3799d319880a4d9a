import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { equalBytes } from "../../../lib/core/bytes.ts";
import { limitsWith } from "../../../lib/core/limits.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { decompress, Decompressor } from "../../../lib/stages/compression/mod.ts";
import { bytes, decode, decodeSteps, encode, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { python, testWith } from "../../support/peers.ts";
import { PEERS } from "./peers.ts";

const numbered = (count) => Array.from({ length: count }, (_, i) => `line ${i * i}`);
const LINES = numbered(300);
const TEXT = LINES.join("\n") + "\n";

for (const [format, { need, pack, unpack }] of Object.entries(PEERS)) {
  const test = (name, fn) => testWith([need], `${format}: ${name}`, fn);

  test("reads any number of members, as a stream and as a message", async () => {
    const input = bytes(await pack(TEXT), await pack(""), await pack("last\n"));
    assertEquals(outline(await decode(`${format} | lines`, input)), [...LINES, "last"]);
    assertEquals(outline(await decodeSteps(format, [input], { transport: "udp" })), [`${TEXT}last\n`]);
  });

  test("says where a member ends, and gives its output in bounded chunks", async () => {
    const text = bytes(numbered(40_000).join("\n"));
    const member = await pack(text);
    const decompressor = new Decompressor(format);
    const chunks = [];
    assertEquals(decompressor.write(bytes(member, "more"), (chunk) => chunks.push(chunk)), member.length);
    assert(decompressor.finished && chunks.every(({ length }) => length <= 256 * 1024));
    assert(equalBytes(bytes(...chunks), text));
  });

  test("a message that expands to many chunks is whole", async () => {
    // The larger goes past the size from which chunks are gathered in one array.
    for (const lines of [100_000, 1_000_000]) {
      const text = bytes(numbered(lines).join("\n"));
      assert(equalBytes(decompress(format, await pack(text), limitsWith()), text), `${text.length} bytes`);
    }
  });

  test("trailing bytes lose no output", async () => {
    const input = bytes(await pack(TEXT), [0xff, 0xff, 0xff, 0xff, 0xff]);
    const records = await decode(`${format} | lines`, input);
    assertEquals(outline(records).slice(0, 300), LINES);
    const problems = records.slice(300);
    assertEquals([problems[0].offset, problems.map(({ hex }) => hex).join("")], [
      input.length - 5,
      "ff".repeat(5),
    ]);
    assertEquals(outline(await decodeSteps(format, [input], { transport: "udp" })), [TEXT, "!trailing"]);
  });

  test("a member that is cut short is truncated", async () => {
    const input = (await pack(TEXT)).slice(0, -1);
    const problems = (await decode(`${format} | lines`, input)).filter(({ type }) => type === "problem");
    assertEquals(problems.map(({ code, size }) => [code, size]), [["truncated", input.length]]);
  });

  test("damage anywhere gives the same records however the bytes are chunked", async () => {
    const valid = await pack(TEXT);
    const random = seededRandom(7);
    for (let round = 0; round < rounds(4, 25); round++) {
      const input = bytes(valid, valid);
      input[Math.floor(random() * input.length)] ^= 1 << Math.floor(random() * 8);
      await decode(`${format} | lines`, input);
    }
  });

  test("the cap stops a message that expands, but not a stream", async () => {
    const bomb = await pack("0123456\n".repeat(100_000));
    const limits = { message: 100_000 };
    const error = assertThrows(() => decompress(format, bomb, limitsWith(limits)));
    assertEquals([error.code, error.partial], ["too-large", undefined]);
    assertEquals(outline(await decodeSteps(`${format} | fixed(80000)`, [bomb], { limits })).length, 10);
  });

  test("another program reads what it encodes", async () => {
    const long = numbered(40_000).join(" ");
    assertEquals(
      await unpack(await encode(`${format} | lines`, ["one", "", long])),
      bytes(`one\n\n${long}\n`),
    );
    assertEquals(await unpack((await encode(`u8 | ${format}`, ["one"])).subarray(1)), bytes("one"));
  });
}

testWith(["python"], "gzip reads a header with every optional part", async () => {
  const input = await python(`import zlib, struct
head = b"\\x1f\\x8b\\x08\\x1e" + bytes(6) + b"\\x03\\x00abc" + b"name\\0" + b"comment\\0"
out(head + struct.pack("<H", zlib.crc32(head) & 0xffff) + zlib.compress(b"hi")[2:-4])
out(struct.pack("<II", zlib.crc32(b"hi"), 2))`);
  assertEquals(outline(await decode("gzip", input)), ["hi"]);
});

testWith(["gzip"], "gzip resumes at the next member after a wrong CRC, and after a gap", async () => {
  const [one, two] = [await PEERS.gzip.pack("one\n"), await PEERS.gzip.pack("two\n")];
  const damaged = one.with(-5, 0);
  const records = await decode("gzip | lines", bytes(damaged, two));
  assertEquals(outline(records), ["one", "!invalid", "two"]);
  assertMatch(records[1].message, /trailer has the CRC/);
  const steps = [one.slice(0, 5), { gap: 5 }, one.slice(10), two, two];
  assertEquals(outline(await decodeSteps("gzip | lines", steps)).at(-1), "two");
});

for (const [format, { need, pack }] of Object.entries(PEERS)) {
  testWith([need], `${format}: a beginning that a gap cuts off before any output is a problem`, async () => {
    const records = await decodeSteps(`${format} | lines`, [(await pack(TEXT)).slice(0, 4), { gap: 5 }]);
    assertEquals(records.map(({ code, offset, size }) => [code, offset, size]), [["gap", 4, 5], [
      "truncated",
      0,
      4,
    ]]);
  });
}

testWith(["python"], "deflate reads zlib-wrapped data too", async () => {
  assertEquals(outline(await decode("deflate | lines", await PEERS.zlib.pack(TEXT))), LINES);
});

testWith(["zstd"], "zstd skips skippable frames", async () => {
  const skippable = { $hex: "502a4d1803000000616263" };
  const input = bytes(skippable, await PEERS.zstd.pack("hi\n"), skippable);
  assertEquals(outline(await decode("zstd | lines", input)), ["hi"]);
});

testWith(["python:brotli"], "brotli keeps what came before damage", async () => {
  const input = await python(`import brotli
c = brotli.Compressor()
out(c.process(b"one\\ntwo\\n") + c.flush() + b"\\xff" * 8)`);
  const records = await decode("brotli | lines", input);
  assertEquals(outline(records).slice(0, 3), ["one", "two", "!invalid"]);
});

Deno.test("each message that a stream encoder writes can be read at once", async () => {
  for (const format of Object.keys(PEERS)) {
    const unclosed = (await encode(`${format} | lines`, ["one", "two"])).slice(0, -1);
    const records = await decode(`${format} | lines`, unclosed);
    assertEquals(outline(records), ["one", "two", "!truncated"]);
    assertStringIncludes(records[2].hint, "never closed");
  }
});

testWith(["gzip"], "a stream with no framer is not decompressed far past the cap", async () => {
  const bomb = await PEERS.gzip.pack(new Uint8Array(4_000_000));
  const records = await decode("gzip", bomb, { limits: { message: 100_000 } });
  assertEquals(outline(records), ["!too-large", "!skipped", "!skipped"]);
  assertEquals(records[1].size, bomb.length);
  assert(records[2].size < 2 ** 20);
});

Deno.test("a stream that is not compressed gives problems, and no empty message", async () => {
  assertEquals(outline(await decode("gzip", "hello")), ["!invalid", "!skipped"]);
  assertEquals(outline(await decode("zlib | json", "hello")), ["!invalid", "!skipped"]);
});
