import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { checksum } from "../../../lib/stages/framing/checksum.ts";
import { ALGORITHMS, findAlgorithm } from "../../../lib/stages/framing/checksum/algorithms.ts";
import { bytes, decode, encode, hex, outline } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

/** What the RevEng catalogue gives for "123456789". */
// deno-fmt-ignore
const CHECKS = {
  "crc-8": {
    smbus: 0xf4, "maxim-dow": 0xa1, "nrsc-5": 0xf7, "sae-j1850": 0x4b, autosar: 0xdf, "dvb-s2": 0xbc, "i-432-1": 0xa1,
    rohc: 0xd0, bluetooth: 0x26, cdma2000: 0xda, wcdma: 0x25, darc: 0x15, "i-code": 0x7e, "tech-3250": 0x97,
  },
  "crc-16": {
    modbus: 0x4b37, "ibm-3740": 0x29b1, xmodem: 0x31c3, arc: 0xbb3d, kermit: 0x2189, "ibm-sdlc": 0x906e,
    mcrf4xx: 0x6f91, usb: 0xb4c8, "maxim-dow": 0x44c2, dnp: 0xea82, umts: 0xfee8, "spi-fujitsu": 0xe5cc,
    genibus: 0xd64e, gsm: 0xce3c, cms: 0xaee7, "en-13757": 0xc2b7, "iso-iec-14443-3-a": 0xbf05, "t10-dif": 0xd0db,
  },
  "crc-24": { "lte-a": 0xcde703, openpgp: 0x21cf02, ble: 0xc25a56 },
  "crc-32": {
    "iso-hdlc": 0xcbf43926, iscsi: 0xe3069283, "mpeg-2": 0x0376e6e7, bzip2: 0xfc891918, jamcrc: 0x340bc6d9,
    cksum: 0x765e7680, autosar: 0x1697d06a, aixm: 0x3010bf7f, xfer: 0xbd0be338,
  },
};

const compute = (name, data) => findAlgorithm(name).compute(bytes(data));

Deno.test("every CRC gives its catalogue's check value", () => {
  for (const { name } of ALGORITHMS.filter(({ name }) => name.startsWith("crc"))) {
    const [family, variant] = name.split("/");
    assertEquals(compute(name, "123456789"), CHECKS[family][variant], name);
  }
});

Deno.test("the sums give their published examples", () => {
  assertEquals(compute("adler32", "Wikipedia"), 0x11e60398);
  assertEquals(compute("fletcher16", "abcde"), 0xc8f0);
  assertEquals(compute("fletcher32", "abcde"), 0xf04fc729);
  assertEquals(compute("internet", hex("0001f203f4f5f6f7")), 0xffff - 0xddf2);
  assertEquals(compute("lrc", hex("1103006b0003")), 0x7e);
  assertEquals(compute("ubx", hex("0a040000")), 0x0e34);
  assertEquals(["sum8", "sum8-inverted", "sum16", "sum32"].map((name) => compute(name, [255, 3])), [
    2,
    253,
    258,
    258,
  ]);
});

testWith(["python:crcmod"], "CRCs agree with crcmod, by its names, on all byte values", async () => {
  const names =
    "crc-8 crc-8-darc crc-8-i-code crc-8-itu crc-8-maxim crc-8-rohc crc-8-wcdma crc-16 crc-16-buypass " +
    "crc-16-dnp crc-16-en-13757 crc-16-genibus crc-16-maxim crc-16-mcrf4xx crc-16-t10-dif crc-16-usb x-25 xmodem " +
    "modbus kermit crc-ccitt-false crc-aug-ccitt crc-32 crc-32-bzip2 crc-32c crc-32-mpeg posix crc-32q jamcrc xfer";
  const printed = await python(
    `from crcmod.predefined import mkCrcFun
print([mkCrcFun(name)(bytes(range(256)) * 3) for name in sys.argv[1:]])`,
    { args: names.split(" ") },
  );
  const data = Uint8Array.from({ length: 768 }, (_, i) => i);
  assertEquals(
    names.split(" ").map((name) => compute(name, data)),
    JSON.parse(new TextDecoder().decode(printed)),
  );
});

/** Entries of the RevEng catalogue, with their check values: CRC-5/USB, 7/MMC, 12/UMTS, 15/CAN, 16/RIELLO and 32/AIXM. */
const BY_PARAMETERS = [
  ["width=5, poly=0x05, init=0x1f, refin=true, refout=true, xorout=0x1f", "19"],
  ["width=7, poly=0x09", "75"],
  ["width=12, poly=0x80f, refin=false, refout=true", "0daf"],
  ["width=15, poly=0x4599", "059e"],
  ["width=16, poly=0x11021, init=0xb2aa, refin, refout", "63d0"],
  ["width=32, poly=0x814141ab", "3010bf7f"],
];

Deno.test("a CRC can be given by its parameters", async () => {
  for (const [parameters, check] of BY_PARAMETERS) {
    const [as, message] = [`checksum(crc, ${parameters})`, bytes("123456789", hex(check))];
    assertEquals(await encode(as, ["123456789"]), message, as);
    assertEquals(outline(await decode(as, message)), ["123456789"], as);
  }
  const [{ hint }] = await decode(
    "checksum(crc, width=16, poly=0x1021, init=0xb2aa, refin, refout)",
    bytes("123456789", hex("d063")),
  );
  assertStringIncludes(
    hint,
    "checksum(crc, width=16, poly=0x1021, init=0xb2aa, refin, refout, le) would match",
  );
  for (const args of ["crc", "crc, width=64, poly=1", "crc, width=8, poly=7, init=0x100", "crc32, init=1"]) {
    await assertRejects(() => decode(`checksum(${args})`, ""), UsageError);
  }
});

Deno.test("the manual names every algorithm, and no name has two meanings", () => {
  for (const algorithm of ALGORITHMS) {
    assertStringIncludes(checksum.details, algorithm.name.split("/").at(-1));
    for (const name of [algorithm.name, ...algorithm.aliases]) {
      assert(findAlgorithm(name) === algorithm, name);
    }
  }
});

Deno.test("range, position and byte order work both ways", async () => {
  for (
    const [args, wire, message] of [
      ["modbus", "01030000000a c5cd", "01030000000a"],
      ["crc16-modbus, be", "01030000000a cdc5", "01030000000a"],
      ["sum8, from=1, at=-2", "aa0102 03 0d", "aa01020d"],
      ["sum16, le, at=1", "01 0101 ff01", "01ff01"],
      ["xor, to=2, keep", "0102ff 03", "0102ff03"],
      ["sum8, hex", "ff0b 3041", "ff0b"],
    ]
  ) {
    const [record, ...others] = await decode(`checksum(${args})`, hex(wire));
    assertEquals([record.hex, record.header.checksum.ok, others], [message, true, []], args);
    assertEquals(await encode(`checksum(${args})`, [hex(message)]), hex(wire), args);
  }
});

Deno.test("a mismatch is a problem with both values, and is noted in the message's header", async () => {
  const input = hex("03 6869 d1  03 6869 d2  00");
  const [, problem, message, short] = await decode("u8 | checksum(sum8)", input);
  assertEquals([problem.code, problem.offset, problem.expected, problem.received], [
    "checksum",
    4,
    0xd1,
    0xd2,
  ]);
  assertMatch(problem.message, /has 0xd2, but sum8 gives 0xd1/);
  assertMatch(problem.hint, /1 earlier message matched, so this one was probably damaged/);
  assertEquals(message.header, { checksum: { ok: false, expected: 0xd1, received: 0xd2 } });
  assertEquals(short.code, "truncated");
  assertEquals(outline(await decode("u8 | checksum(sum8, drop)", input)), ["hi", "!checksum", "!truncated"]);
});

/** The hints for frames `u8 length, 0xaa, payload, ending`, where Python works out the ending from `p`. */
async function hintsFor(stage, ending) {
  const input = await python(`import binascii, random, zlib
random.seed(1)
for _ in range(4):
    p = random.randbytes(20)
    body = b"\\xaa" + p + ${ending}
    out(bytes([len(body)]) + body)`);
  return (await decode(`u8 | ${stage}`, input)).filter(({ code }) => code === "checksum").map(({ hint }) =>
    hint
  );
}

testWith(
  ["python"],
  "the hint names the algorithm, range, position and byte order that would match",
  async () => {
    const [first] = await hintsFor("checksum(crc16)", `zlib.crc32(p).to_bytes(4, "little") + b"\\r"`);
    assertEquals(first, "checksum(crc-32/iso-hdlc, from=1, at=-5, le) would match this message.");
    const framed = await hintsFor(
      "checksum(xmodem)",
      `binascii.crc_hqx(b"\\x17\\xaa" + p, 0).to_bytes(2, "big")`,
    );
    assertMatch(
      framed[1],
      /^checksum\(crc-16\/xmodem\), with keep on the framer, would match this message and 1/,
    );
  },
);

testWith(
  ["python"],
  "an 8-bit match has a caveat until more messages agree, and noise gets no firm hint",
  async () => {
    const hints = await hintsFor("checksum(xor)", "bytes([sum(p) % 256])");
    assertMatch(hints[0], /8 bits can match by chance/);
    assertEquals(hints[3], "checksum(sum8, from=1) would match this message and 3 earlier ones.");
    for (const hint of await hintsFor("checksum(xor)", "random.randbytes(1)")) {
      assertMatch(
        hint ?? "chance",
        /chance/,
      );
    }
  },
);

Deno.test("arguments that make no sense are usage errors", async () => {
  await assertRejects(() => decode("checksum(modbsu)", ""), UsageError, 'did you mean "modbus"');
  await assertRejects(() => decode("checksum(crc32, at=-2)", ""), UsageError, "takes 4 bytes");
  await assertRejects(() => encode("checksum(xor, from=5)", ["a"]), UsageError, "too short");
});
