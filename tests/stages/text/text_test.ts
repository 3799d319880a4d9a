import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { python, testWith } from "../../support/peers.ts";

const encodedBy = (codec, text) =>
  python(`out(sys.stdin.buffer.read().decode().encode("${codec}"))`, { stdin: text });

const SAMPLES = {
  "utf-8": "hé 😀 \ufffd",
  "utf-16le": "hé 😀 \u0a0a \ufffd",
  "utf-16be": "hé 😀 \u0a0a",
  "utf-32le": "hé 😀",
  "utf-32be": "hé 😀",
  ascii: "plain",
  latin1: "caf\u00e9 \u0080",
  "windows-1252": "5 €",
  "koi8-r": "привет",
  shift_jis: "日本語 ｶﾅ",
  gbk: "中文",
  "euc-kr": "한국어",
};

for (const [encoding, line] of Object.entries(SAMPLES)) {
  testWith(["python"], `text(${encoding}) agrees with Python both ways`, async () => {
    const wire = await encodedBy(encoding, `${line}\n${line}\n`);
    const records = await decode(`text(${encoding}) | lines`, wire);
    assertEquals(records.map(({ value, header }) => [value, header]), Array(2).fill([line, { encoding }]));
    assertEquals(outline(await decode(`text(${encoding})`, wire)), [`${line}\n${line}\n`]);
    assertEquals(await encode(`text(${encoding}) | lines`, [line, line]), wire);
  });

  testWith(
    ["python"],
    `text(${encoding}) reads a large message, whose slices end inside characters`,
    async () => {
      const text = `x${`${line}\n`.repeat(250_001)}`;
      const [{ value, header }] = await decodeSteps(`text(${encoding})`, [await encodedBy(encoding, text)], {
        transport: "udp",
      }).then((records) => records.filter(({ type }) => type === "message"));
      assertEquals([value === text, header], [true, { encoding }]);
    },
  );
}

Deno.test("a BOM wins over the name, but the named encoding's own BOM wins over a longer one", async () => {
  assertEquals((await decode("text(utf-8)", hex("feff0068")))[0].header, { encoding: "utf-16be" });
  assertEquals(outline(await decode("text(utf-16le)", hex("fffe00006800"))), ["\0h"]);
});

Deno.test("bad bytes in a stream are a problem, and the text goes on", async () => {
  const records = await decode("text | lines", bytes("caf", [0xe9, 0xff], "\nnext\n", [0xe2, 0x82]));
  assertEquals(outline(records), ["!invalid", "caf\ufffd", "next", "!truncated"]);
  assertEquals([records[0].offset, records[0].hex, records[3].hex], [3, "e9ff", "e282"]);
});

Deno.test("a message with bad bytes is a problem that says where", async () => {
  const records = await decode("u8 | text(utf-16le)", hex("06 680000d86900  03 680069  02 6800"));
  assertEquals(outline(records), ["!invalid", "!truncated", "h"]);
  assertMatch(records[0].message, /at byte 2: 00 d8/);
});

Deno.test("a large message loses its BOM, and bad bytes in it are a problem that says where", async () => {
  const read = async (...parts) => (await decode("text", bytes(...parts)))[0];
  const wide = "h\0".repeat(2 ** 20);
  for (const [bom, body] of [["fffe", wide], ["efbbbf", "h".repeat(2 ** 20)]]) {
    assertEquals((await read(hex(bom), body)).value === "h".repeat(2 ** 20), true, bom);
  }
  assertMatch((await read(hex("fffe"), wide, hex("00d86900"), wide)).message, /at byte 2097154: 00 d8/);
  assertMatch((await read(hex("fffe"), wide, hex("68"))).message, /ends inside a character: 68/);
});

Deno.test("random bytes give the same records however they are chunked", async () => {
  const random = seededRandom(5);
  const pool = [0, 0, 0x0a, 0x41, 0x30, 0x81, 0xbd, 0xbf, 0xd8, 0xdc, 0xe2, 0xef, 0xf0, 0x9f, 0xfe, 0xff];
  for (
    const encoding of ["utf-8", "utf-16le", "utf-16be", "utf-32le", "ascii", "shift_jis", "gb18030", "euc-jp"]
  ) {
    for (let round = 0; round < rounds(25, 150); round++) {
      const input = Uint8Array.from(
        { length: random() * 24 },
        () => pool[Math.floor(random() * pool.length)],
      );
      await decode(`text(${encoding}) | lines`, input, { diagnose: round < rounds(1, 10) });
    }
  }
});

Deno.test("a stream has one BOM, and each framed message its own", async () => {
  assertEquals(await encode("text(utf-16be, bom) | lines", ["a", "b"]), hex("feff 0061 000a 0062 000a"));
  assertEquals(await encode("u8 | text(bom)", ["a", "b"]), hex("04efbbbf61 04efbbbf62"));
});

Deno.test("an unknown encoding, and a character that one lacks, are usage errors", async () => {
  await assertRejects(() => decode("text(utf-61le)", ""), UsageError, 'did you mean "utf-16le"');
  await assertRejects(() => encode("text(latin1)", ["5 €"]), UsageError, 'cannot write "€" in latin1');
});
