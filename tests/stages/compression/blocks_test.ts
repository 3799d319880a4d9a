// Snappy and LZ4. What they share with the other formats is in compression_test.ts.

import { assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { limitsWith } from "../../../lib/core/limits.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { decompress } from "../../../lib/stages/compression/mod.ts";
import { framecat } from "../../support/cli.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { fixture, outputOf, python, testWith } from "../../support/peers.ts";

const LIMITS = limitsWith();
const NEEDS = ["python:snappy", "python:lz4", "python:crcmod"];

// Debian's python3-snappy cannot call its own CRC function, so crcmod's stands in for it.
const PRELUDE = `import snappy, lz4.block, lz4.frame, struct, io, crcmod.predefined
snappy.snappy._crc32c = crcmod.predefined.mkCrcFun("crc-32c")
data = sys.stdin.buffer.read()
def xerial(data):
    blocks = [snappy.compress(data[at:at + 32768]) for at in range(0, len(data), 32768)]
    return b"\\x82SNAPPY\\0" + struct.pack(">ii", 1, 1) + b"".join(struct.pack(">I", len(b)) + b for b in blocks)
def unxerial(data):
    file = io.BytesIO(data[16:])
    return b"".join(snappy.uncompress(file.read(*struct.unpack(">I", n))) for n in iter(lambda: file.read(4), b""))
`;
const inPython = (expression, stdin) => python(`${PRELUDE}out(${expression})`, { stdin });

/** For each stage as it writes a layout, the Python that compresses and decompresses that. */
const LAYOUTS = {
  "snappy(write=raw)": ["snappy.compress(data)", "snappy.uncompress(data)"],
  "snappy(write=framed)": [
    "snappy.StreamCompressor().compress(data)",
    "snappy.StreamDecompressor().decompress(data)",
  ],
  "snappy(write=xerial)": ["xerial(data)", "unxerial(data)"],
  "lz4(write=framed)": [
    "lz4.frame.compress(data, content_checksum=True, block_checksum=True)",
    "lz4.frame.decompress(data)",
  ],
  "lz4(write=raw)": ["lz4.block.compress(data, store_size=False)", "lz4.block.decompress(data, 10**6)"],
  "lz4(write=sized)": ["lz4.block.compress(data)", "lz4.block.decompress(data)"],
};

const random = seededRandom(3);
const LINES = Array.from({ length: 12_000 }, (_, i) => `line ${i * i % 977}`);
const TEXT = LINES.join("\n") + "\n";
/** Text, noise that is stored as it is, and a run whose copies overlap their own output. */
const MIXED = bytes(
  TEXT,
  Uint8Array.from({ length: 140_000 }, () => random() * 256),
  "ab".repeat(50_000),
  TEXT,
);
const EVENT = JSON.stringify({ name: "node", tags: ["temperature", "temperature-max", "temperature-min"] });

for (const [stage, [pack, unpack]] of Object.entries(LAYOUTS)) {
  const format = stage.split("(")[0];

  testWith(NEEDS, `${stage} is read as a message and as a stream, within the cap`, async () => {
    const input = await inPython(pack, MIXED);
    assertEquals(decompress(format, input, limitsWith({ message: MIXED.length })).toHex(), MIXED.toHex());
    const error = assertThrows(() => decompress(format, input, limitsWith({ message: MIXED.length - 1 })));
    assertEquals(error.code, "too-large");
    assertEquals(outline(await decode(format, input)), [{ $hex: MIXED.toHex() }]);
  });

  testWith(NEEDS, `${stage} is read by another program`, async () => {
    const written = (await encode(`u32be | ${stage}`, [MIXED])).subarray(4);
    assertEquals((await inPython(unpack, written)).toHex(), MIXED.toHex());
  });

  testWith(NEEDS, `${stage} is found by auto and by a hint, and its damage is a problem`, async () => {
    const input = await inPython(pack, EVENT);
    const [record] = (await decodeSteps("auto", [input], { transport: "udp" })).filter(({ value }) => value);
    assertEquals([record.layers, record.value], [[format, "json"], JSON.parse(EVENT)]);
    const [{ hint }] = await decodeSteps("json", [input], { transport: "udp" });
    assertMatch(hint, new RegExp(`is compressed with .*; try .${format} \\| json`));
    assertMatch(
      (await decode(format, input.slice(0, -1))).find(({ code }) => code).code,
      /invalid|truncated/,
    );
    for (let at = 0; at < input.length; at += rounds(5, 1)) {
      await decode(`${format} | lines`, input.with(at, input[at] ^ 0x44));
    }
  });
}

testWith(["lz4"], "lz4 reads each kind of frame that the program writes", async () => {
  for (const flags of [["-B4", "-BD"], ["-B4", "-BX", "--no-frame-crc"], ["-9", "-B7"]]) {
    const input = await outputOf("lz4", flags, { stdin: MIXED });
    assertEquals(decompress("lz4", input, LIMITS).toHex(), MIXED.toHex());
  }
});

Deno.test("lz4 verifies each checksum, and takes the header checksum of old Kafka", () => {
  // printf hi | lz4 -BX
  const frame = hex("04224d187440bd02000080686964a5a7da0000000064a5a7da");
  const read = (input) => decompress("lz4", input, LIMITS);
  assertEquals(read(bytes({ $hex: "5f2a4d1802000000ffff" }, frame)), bytes("hi"));
  assertThrows(() => read(frame.with(6, 0)), Error, "header does not match");
  assertThrows(() => read(frame.with(11, 0)), Error, "a block has the checksum");
  assertThrows(() => read(frame.with(-1, 0)), Error, "the frame has the checksum");
  // The two headers are those of Kafka 0.10 and 0.9.
  for (const checksum of ["82", "1a"]) {
    assertEquals(read(hex(`04224d18 6040${checksum} 02000080 6869 00000000`)), bytes("hi"));
  }
});

testWith(NEEDS, "snappy skips padding, verifies CRCs and goes on at the next identifier", async () => {
  const framed = await inPython(LAYOUTS["snappy(write=framed)"][0], "one\n");
  const input = bytes(framed, hex("fe020000 0000"), framed, framed.with(-2, 0), framed);
  const records = await decode("snappy | lines", input);
  assertEquals(outline(records), ["one", "one", "!invalid", "one"]);
  assertMatch(records[2].message, /has the CRC/);
});

Deno.test("a stated size is not trusted", () => {
  assertThrows(() => decompress("snappy", hex("ffffffff0f 0061"), LIMITS), Error, "but holds 1");
  assertThrows(
    () => decompress("lz4", hex("04224d18 604082 ffffff7f"), LIMITS),
    Error,
    "larger than the 64 KiB",
  );
});

testWith(NEEDS, "a stream is encoded with one header, and never as raw blocks", async () => {
  const written = await encode("snappy | lines", LINES.slice(0, 3));
  assertEquals(
    await inPython(LAYOUTS["snappy(write=framed)"][1], written),
    bytes("line 0\nline 1\nline 4\n"),
  );
  await assertRejects(() => encode("snappy(write=raw) | lines", ["one"]), Error, "put a framer before it");
});

Deno.test("auto takes no noise for a raw block", async () => {
  const small = () => random() < 0.5 ? 0 : random() ** 4 * 256;
  const datagrams = Array.from(
    { length: rounds(600, 3000) },
    (_, i) => Uint8Array.from({ length: 16 + i % 48 }, small),
  );
  const records = await decodeSteps("auto", datagrams, { transport: "udp" });
  assertEquals(records.filter(({ layers }) => /snappy|lz4/.test(layers)), []);
});

Deno.test("auto shows all of each Snappy frame", async () => {
  const { messages, code } = await framecat(["decode", fixture("formats/snappy.bin"), "-o", "json"]);
  assertEquals([code, new Set(messages.map(({ layers }) => layers[1]))], [0, new Set(["snappy"])]);
  assertEquals(messages[0].value, '{"seq": 0, "name": "node0x", "t": 20.0}'.repeat(3));
});
