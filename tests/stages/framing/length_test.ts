import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { CAPTURES, python, testWith } from "../../support/peers.ts";

const places = (records) =>
  records.map(({ code, offset, wire, size }) => [code ?? "message", offset, wire ?? size]);

testWith(["python"], "each width and byte order reads and writes what Python packs", async () => {
  const bodies = ["a", "b".repeat(255), "c".repeat(200)];
  for (const width of [1, 2, 3, 4, 8]) {
    for (const order of width === 1 ? ["big"] : ["big", "little"]) {
      const name = `u${width * 8}${width === 1 ? "" : `${order[0]}e`}`;
      const wire = await python(
        `for b in sys.argv[1:]: out(len(b).to_bytes(${width}, "${order}") + b.encode())`,
        { args: bodies },
      );
      assertEquals(outline(await decode(name, wire)), bodies);
      assertEquals(await encode(name, bodies), wire);
    }
  }
});

/** A pipeline, one frame, and its message. */
const LAYOUTS = [
  ["u16be(at=2, header=0107)", "0107 0002 6869", "6869"],
  ["u16be(header=0107)", "0107 0002 6869", "6869"],
  ["u16le(total)", "0400 6869", "6869"],
  ["u16le(adjust=-2)", "0400 6869", "6869"],
  ["u8(adjust=2, trim=2, trailer=0d0a)", "02 6869 0d0a", "6869"],
  ["u8(magic=aa55, total, adjust=1)", "aa55 04 6869", "6869"],
  ["u8(at=1, keep)", "07 02 6869", "07026869"],
  ["u8(at=2, strip=1, magic=aa)", "aa 07 02 6869", "07026869"],
  ["u8(at=1, strip=3, adjust=1, header=0709)", "07 02 09 6869", "6869"],
  ["varint", `ac02 ${"00".repeat(300)}`, "00".repeat(300)],
  ["varint(total)", `8101 ${"00".repeat(127)}`, "00".repeat(127)],
  ['decimal(end=":")', "323a 6869", "6869"],
  ["decimal(digits=3)", "303032 6869", "6869"],
  ["hexadecimal", `31610a ${"00".repeat(26)}`, "00".repeat(26)],
  // git's pkt-line, and its delimiter packet.
  ["hexadecimal(digits=4, total, min=4)", "30303062 666f6f6261720a", "666f6f6261720a"],
  ["hexadecimal(digits=4, total, min=4, keep)", "30303031", "30303031"],
  // X11's GetAtomName, whose length counts words.
  ["u16le(at=2, total, scale=4, keep)", "1100 0200 27000000", "1100020027000000"],
  // A STUN attribute (RFC 8489), and a FastCGI record.
  ["u16be(header=8022, align=4)", "8022 0002 6869 0000", "6869"],
  [
    "u16be(at=4, adjust=2, padding=u8@6, keep)",
    "01060001 0002 0600 6869 000000000000",
    "01060001000206006869",
  ],
  // The last fragment of an RPC record (RFC 5531), and a length in the high bits.
  ["u32be(mask=0x7fffffff, keep)", "80000002 6869", "800000026869"],
  ["u16le(mask=0xfff0)", "2000 6869", "6869"],
];

Deno.test("the options describe a frame, in both directions", async () => {
  for (const [as, frame, message] of LAYOUTS) {
    const records = await decode(`${as} | raw`, hex(frame + frame));
    assertEquals(outline(records), [{ $hex: message }, { $hex: message }], as);
    assertEquals(places(records)[1], ["message", hex(frame).length, hex(frame).length]);
    assertEquals(await encode(as, [hex(message)]), hex(frame), as);
  }
});

Deno.test("show gives the bits beside a masked length, and the padding", async () => {
  const [{ header }] = await decode("u8(mask=0x0f, align=4, show)", hex("a2 6869 ee"));
  assertEquals(header, { prefix: "a2", suffix: "ee" });
});

Deno.test("a length that its mask or its scale cannot give is refused", async () => {
  assertEquals(await encode("u8(mask=0x0f, keep)", [hex("a7 6869")]), hex("a2 6869"));
  await assertRejects(() => encode("u8(mask=0x03)", ["four"]), UsageError, "does not fit");
  await assertRejects(() => encode("u8(scale=4)", ["hi"]), UsageError, "the length 0.5");
  for (
    const as of [
      "u8(mask=0x05)",
      "u8(mask=0x100)",
      "varint(mask=1)",
      "u8(scale=0)",
      "u8(align=4, padding=u8@0)",
    ]
  ) {
    await assertRejects(() => decode(as, ""), UsageError);
  }
});

Deno.test("a kept length is filled in, however wide it turns out", async () => {
  assertEquals(await encode("u16be(at=1, keep)", [hex("07 ffff 6869")]), hex("07 0002 6869"));
  assertEquals(
    await encode("varint(at=1, keep)", [hex(`30 00 ${"01".repeat(128)}`)]),
    hex(`30 8001 ${"01".repeat(128)}`),
  );
  assertEquals(
    await encode("varint(at=1, keep)", [hex(`30 8001 ${"01".repeat(128)}`)]),
    hex(`30 8001 ${"01".repeat(128)}`),
  );
});

Deno.test("a length that does not fit is an error", async () => {
  for (
    const [as, size] of [["u8", 256], ["u8(total)", 255], ["u8(adjust=4)", 3], ["decimal(digits=2)", 100]]
  ) {
    await assertRejects(() => encode(as, [new Uint8Array(size)]), UsageError, "does not fit");
  }
});

Deno.test("decimal lengths may end with CR LF, or be padded with spaces", async () => {
  assertEquals(outline(await decode("decimal", "2\r\nhi")), ["hi"]);
  assertEquals(outline(await decode("decimal(digits=4)", "2   hi   3you")), ["hi", "you"]);
});

Deno.test("junk in place of a decimal length is one problem, and the next frame decodes", async () => {
  assertEquals(outline(await decode("decimal", "2\nhi no length here\n3\nyou")), [
    "hi",
    "!bad-length",
    "!skipped",
    "you",
  ]);
});

Deno.test("a frame over the cap is refused by its header, and the next one decodes", async () => {
  const records = await decode("u8", "\x05large\x02ok", { limits: { message: 4 } });
  assertEquals(places(records), [["too-large", 0, 1], ["skipped", 1, 5], ["message", 6, 3]]);
  assertStringIncludes(records[0].message, "--max-message");
  const [huge] = await decode("u64le", hex("ffffffffffffffff"));
  assertStringIncludes(huge.message, "18446744073709551615");
});

Deno.test("a length too small for its own header does not stall the stream", async () => {
  assertEquals(outline(await decode("u16be(total)", hex("0000 0004 6869"))), ["!bad-length", "hi"]);
});

Deno.test("a stream that ends inside a frame gives both counts and the bytes", async () => {
  const [problem] = await decode("u32be", bytes(hex("0000012c"), "x".repeat(296)));
  assertEquals([problem.code, problem.expected, problem.received, problem.size], [
    "truncated",
    300,
    296,
    300,
  ]);
  assertEquals(outline(await decode("u32be", hex("0000"))), ["!truncated"]);
});

Deno.test("with magic, noise is reported and the next frame found", async () => {
  const records = await decode("u8(magic=aa55)", hex("01aa02 aa55026869 aa aa55026869 aa55f0 aa55026869"));
  assertEquals(outline(records), ["!skipped", "hi", "!skipped", "hi", "!skipped", "hi"]);
  assertEquals(records.filter(({ code }) => code).map(({ hex }) => hex), ["01aa02", "aa", "aa55f0"]);
});

Deno.test("a frame that lost bytes fails its trailer, and does not swallow the next", async () => {
  const records = await decode("u8(magic=aa, adjust=1, trailer=0d)", hex("aa04680d aa0268690d"));
  assertEquals(outline(records), ["!bad-length", "!skipped", "hi"]);
});

Deno.test("after a gap, the reader resynchronises", async () => {
  const tcp = { transport: "tcp" };
  const frame = (text) => `\0\0\0${String.fromCharCode(text.length)}${text}`;
  const within = await decodeSteps("u32be", ["\0\0\0\x09abc", { gap: 3 }, `ghi${frame("next")}`], tcp);
  assertEquals(places(within), [["gap", 7, 3], ["truncated", 0, 7], ["skipped", 10, 3], ["message", 13, 8]]);
  const across = await decodeSteps("u32be", [
    "\0\0\0\x04ab",
    { gap: 9 },
    `tail${frame("one")}${frame("two")}`,
  ], tcp);
  assertEquals(outline(across), ["!gap", "!truncated", "!skipped", "one", "two"]);
  const unseen = await decodeSteps("u32be", [frame("one"), { gap: 6 }, `tail${frame("two")}`], tcp);
  assertEquals(outline(unseen), ["one", "!gap", "!skipped", "two"]);
  const whole = await decodeSteps("u16be", ["\0\x01a", { gap: 3 }, "\0\x01c\0\x02", "de"], tcp);
  assertEquals(outline(whole), ["a", "!gap", "c", "de"]);
});

const STREAMS = {
  "modbus.bin": "u16be(at=4)",
  "mqtt.bin": "varint(at=1)",
  "postgresql.bin": "u32be(at=1, adjust=-4)",
  "kafka.bin": "u32be",
  "tpkt.bin": "u16be(magic=0300, total)",
  "smb.bin": "u24be(at=1)",
  "bgp.bin": "u16be(at=16, total)",
  "tls.bin": "u16be(at=3)",
  "mongodb.bin": "u32le(total)",
  "ftp.bin": "lines",
};

testWith(["captures"], "one stage cuts each real stream as Wireshark does", async () => {
  for (
    const { file, wire_lengths } of JSON.parse(Deno.readTextFileSync(`${CAPTURES}/streams/expected.json`))
  ) {
    const records = await decode(STREAMS[file], Deno.readFileSync(`${CAPTURES}/streams/${file}`));
    assertEquals(records.map(({ wire }) => wire), wire_lengths, file);
  }
});

Deno.test("encoding refuses a frame without its magic, and lets a varint grow inside strip", async () => {
  await assertRejects(
    () => encode("u8(magic=aa55, header=00)", ["hi"]),
    UsageError,
    "not with its magic aa 55",
  );
  assertEquals(
    (await encode("varint(strip=3)", [new Uint8Array(200).fill(7)])).subarray(0, 4),
    hex("c9010007"),
  );
});
