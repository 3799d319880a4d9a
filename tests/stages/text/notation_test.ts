import { assertEquals, assertMatch } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { bytes, decode, decodeSteps, encode, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { CAPTURES, outputOf, python, testWith } from "../../support/peers.ts";

const textOf = (data) => new TextDecoder().decode(data);
const contentOf = (record) => record.hex ?? bytes(record.value).toHex();

/** Checks what a text gives, as a stream in any chunks and as one message. */
async function assertReads(stage, text, expected) {
  for (const records of [await decode(stage, text), await decodeSteps(stage, [text], { transport: "udp" })]) {
    const results = records.map((record) => record.message ?? contentOf(record));
    assertEquals(results, [bytes(expected).toHex()], textOf(bytes(text)));
  }
}

async function problemOf(stage, text) {
  return (await decode(stage, text)).find(({ type }) => type === "problem")?.message ?? "no problem";
}

const utf16 = (text, little) =>
  bytes(...text.split("").map((char) => little ? [char.charCodeAt(0), 0] : [0, char.charCodeAt(0)]));

/** The same text as other editors and systems save it. */
const savedForms = (text) => [
  bytes([0xef, 0xbb, 0xbf], text.replaceAll("\n", "\r\n")),
  bytes([0xff, 0xfe], utf16(text.replaceAll("\n", "\r\n"), true)),
  bytes([0xfe, 0xff], utf16(text, false)),
  utf16(text, true),
  text.trimEnd(),
  text.replaceAll("\n", "\r"),
];

Deno.test("hex reads what people paste", async () => {
  for (
    const text of [
      "000aabff",
      "00 0A AB FF\n",
      "00-0A-AB-FF",
      "00:0a:ab:ff",
      "000a abff",
      "0x00,0x0a, 0xAB, 0Xff",
      "0x000aabff",
      "{ 0x0, 0xa, (byte) 0xab, (byte)0xff };",
      "0 a ab ff",
      "00h 0Ah ABh FFh",
      '"\\x00\\x0a"\n"\\xab\\xff"',
      "b'\\x00\\n\\xab\\xff'",
      "bytearray(b'\\x00\\n\\xab\\xff')",
      "bytes.fromhex('000a abff')",
      "<Buffer 00 0a ab ff>",
      "00.0A.AB.FF (4)",
      "00 0a (2 bytes)\nab ff (2 bytes)\n",
      "(00) (0a) (ab) (ff)",
      "[4] 00 0a ab ff",
      "[12:34:56][D][uart_debug:114]: <<< 00:0A:AB:FF",
      "12:34:56.789 -> 00 0a\n09:34:57.001 -> ab ff\n",
      "2026-01-02 03:04:05,678 00 0a ab ff",
      "%00%0A%AB%FF",
      "000\naab\nff\n",
      "00\u00a00a\u00a0ab\u00a0ff",
      "00 0a # length\n/* 12 */ ab ff // body",
      "char peer0_0[] = { /* Packet 4 */\n0x00, 0x0a,\n0xab, 0xff };\n",
      "byte[] data = new byte[] { 0x00, 0x0a, 0xab, 0xff };",
      "data = [0x00, 0x0a, 0xab, 0xff]",
      "\t0x0000:  000a abff                                ....\n",
    ]
  ) await assertReads("hex", text, [0, 0x0a, 0xab, 0xff]);
  await assertReads("hex", "b'ab\\x00cd'", "ab\0cd");
});

Deno.test("hex makes no byte of text that it refuses", async () => {
  for (
    const [text, kept, reason] of [
      ["<Buffer 68 69 ... 50 more bytes>", ["hi"], /left out/],
      ["68 69 (22)", ["hi"], /counts 22 bytes, but the line has 2/],
      ["data: 68 69", [], /a word stands before/],
      ["bytearray([104, 105])", [], /a word stands before/],
    ]
  ) {
    const records = await decode("hex", text);
    assertEquals(records.filter(({ type }) => type === "message").map(({ value }) => value), kept, text);
    assertMatch(records.find(({ type }) => type === "problem").message, reason);
  }
  await assertReads("hex", "(10) (20)\n12:34:56\n[12:34:56]\n", { $hex: "1020123456123456" });
});

Deno.test("hex does not take a leading group for an offset", async () => {
  await assertReads("hex", "0002 68 69\n0001 21\n", "\0\x02hi\0\x01!");
  await assertReads("hex", "00000002 68 69\n", "\0\0\0\x02hi");
  await assertReads("hex", "0000 0002 6869\n", "\0\0\0\x02hi");
});

const random = seededRandom(3);
const noise = (length) => Uint8Array.from({ length }, () => random() * 256);
const SAMPLES = [
  bytes("GET / HTTP/1.1\r\nHost: abcdef 12 34\r\n", new Uint8Array(76), "cafe"),
  bytes("0123456789abcdef12 34 56"),
  bytes("ab"),
  bytes("dead beef 0 face 1234", noise(40), [0]),
  bytes(noise(32), new Uint8Array(64)),
  noise(31),
];

for (
  const command of [
    "xxd",
    "xxd -g1",
    "xxd -u -g4 -c32",
    "xxd -a",
    "xxd -c256",
    "xxd -p",
    "xxd -i -n data",
    "hexdump",
    "hexdump -C",
    "od",
    "od -b",
    "od -x",
    "od -tx1",
    "od -Ad -tx1",
    "od -Ax -tx1z",
    "od -An -v -tx1",
  ]
) {
  const [program, ...args] = command.split(" ");
  testWith([program], `hex reads ${command}, however it was saved`, async () => {
    for (const sample of SAMPLES) {
      const dump = textOf(await outputOf(program, args, { stdin: sample }));
      for (const form of [dump, ...(sample === SAMPLES[0] ? savedForms(dump) : [])]) {
        await assertReads("hex", form, sample);
      }
    }
  });
}

testWith(["tshark", "captures"], "hex reads tshark's dumps of a packet and of a stream", async () => {
  const tshark = async (...args) =>
    textOf(await outputOf("tshark", ["-r", `${CAPTURES}/sll-redis.pcap`, ...args]));
  const packets = JSON.parse(await tshark("-c", "6", "-x", "-T", "json"));
  const frames = packets.map(({ _source }) => ({ $hex: _source.layers.frame_raw[0] }));
  await assertReads("hex", await tshark("-c", "6", "-x"), bytes(...frames));
  const follow = (mode) => tshark("-c", "12", "-q", "-z", `follow,tcp,${mode},0`);
  const payloads = (await follow("raw")).match(/^\t?[\da-f]+$/gm).map(($hex) => ({ $hex }));
  await assertReads("hex", await follow("hex"), bytes(...payloads));
});

Deno.test("hex reports an error with its position, and resumes at the next line", async () => {
  const records = await decode("hex | lines", "68 69 0a\n68 zz 0a\n79 0a\n");
  assertEquals(outline(records), ["hi", "!invalid", "!skipped", "hy"]);
  assertEquals([records[1].offset, records[1].message], [
    12,
    'Not valid hex at line 2, column 4: unexpected "z"',
  ]);
  assertMatch(await problemOf("hex", "00000000: 01101000 01101001  hi\n"), /text column/);
  assertMatch(await problemOf("hex", "68696"), /odd/);
  assertEquals(outline(await decode("hex", "zz")), ["!invalid", "!skipped"]);
  assertMatch(await problemOf("hex", "0x100, 0x00"), /odd/);
  assertMatch(await problemOf("hex", "\\x00abcd"), /unexpected "a"/);
  assertMatch(await problemOf("hex", " 00 00\n*\n 01\n"), /dump with -v/);
  assertMatch(await problemOf("hex", "00000000: 0000  ..\n*\nfffffff0: 00  .\n"), /--max-message/);
});

testWith(["python"], "base64 reads each form that Python writes, however it was saved", async () => {
  const sample = bytes([0xfb, 0xff, 0xfe], noise(100));
  const forms = await python(
    `import base64, json, ssl
data = sys.stdin.buffer.read()
plain = base64.b64encode(data).decode()
print(json.dumps([plain, base64.urlsafe_b64encode(data).decode().rstrip("="), base64.encodebytes(data).decode(),
  ssl.DER_cert_to_PEM_cert(data), "data:image/png;base64," + plain,
  json.dumps(base64.encodebytes(data).decode()).replace("/", "\\\\/"),
  (base64.b64encode(data[:10]) + base64.b64encode(data[10:])).decode()]))`,
    { stdin: sample },
  );
  for (const form of JSON.parse(textOf(forms))) {
    for (const saved of [form, ...savedForms(form)]) await assertReads("base64", saved, sample);
  }
});

Deno.test("base64 refuses what is not base64, and the next message decodes", async () => {
  assertEquals(outline(await decode("lines | base64", "aG*k\naGkhe\naGk=\n")), [
    "!invalid",
    "!invalid",
    "hi",
  ]);
});

Deno.test("bytelist reads arrays as languages print them", async () => {
  for (
    const text of [
      "0,10,171,255",
      "[0, 10, -85, -1]\n",
      "[0 10 171 255]",
      "0\n10\n171\n255\n",
      "0-10-171-255",
      "new byte[4] { 0, 10, 0xab, 255 };",
      "Uint8Array(4) [ 0, 10, 171, 255 ]",
      '{"type":"Buffer","data":[0,10,171,255]}',
      "<<0,10,171,255>>",
    ]
  ) for (const form of [text, ...savedForms(text)]) await assertReads("bytelist", form, [0, 10, 171, 255]);
  assertMatch(await problemOf("bytelist", "1,256"), /column 3: 256 is not a byte/);
  assertMatch(await problemOf("bytelist", "1.5"), /unexpected "."/);
  assertMatch(await problemOf("bytelist", "hello"), /no numbers/);
});

Deno.test("a notation gives each message of a stream without waiting for the end", async () => {
  for (const [stage, text] of [["hex", "68690a"], ["base64", "aGkK"], ["bytelist", "104,105,10,"]]) {
    const [{ time }] = await decodeSteps(`${stage} | lines`, [text, { wait: 1000 }], { transport: "tcp" });
    assertEquals(Date.parse(time), 1e12, stage);
  }
});

Deno.test("the notations encode", async () => {
  const encoded = async (stage) => textOf(await encode(`lines | ${stage}`, [[0xfb, 0xff]]));
  const stages = ["hex", "hex(upper)", "base64", "base64(url)", "bytelist", "bytelist(signed)"];
  const expected = ["fbff\n", "FBFF\n", "+/8=\n", "-_8\n", "251,255\n", "-5,-1\n"];
  assertEquals(await Promise.all(stages.map(encoded)), expected);
});

Deno.test("any sequence of tokens gives the same records however it is chunked", async () => {
  const tokens = [
    ..."0 1 a b ff 0x \\x \\ \n \r\n \r * / # : - , ' \" = h ( ) [ ] { data: ;base64, -----".split(" "),
    " ",
    "  ",
  ];
  tokens.push("00000000", "0000010", "byte", "6869", "-----BEGIN X-----", "\u00a0");
  for (const stage of ["hex", "base64", "bytelist"]) {
    for (let round = 0; round < rounds(100, 400); round++) {
      const parts = Array.from(
        { length: 1 + random() * 10 },
        () => tokens[Math.floor(random() * tokens.length)],
      );
      await decode(stage, parts.join(""), { diagnose: round < rounds(2, 20) }).catch((error) => {
        throw new Error(`${JSON.stringify(parts.join(""))}: ${error.message}`);
      });
    }
  }
});

testWith(["python"], "a long message is read whole, also if only its end is not bare digits", async () => {
  const data = await python("import random\nout(random.Random(1).randbytes(200_001))");
  for (const [stage, script] of [["base64", "base64.b64encode"], ["hex", "base64.b16encode"]]) {
    const text = await python(`import base64\nout(${script}(sys.stdin.buffer.read()))`, { stdin: data });
    for (const message of [text, bytes(text, "\n")]) {
      const records = await decodeSteps(stage, [message], { transport: "udp" });
      assertEquals(records.map(contentOf), [data.toHex()]);
    }
  }
});
