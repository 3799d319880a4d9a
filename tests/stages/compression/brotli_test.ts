// Our brotli decoder, checked against Google's.

import { assert, assertEquals } from "@std/assert";
import { concat } from "../../../lib/core/bytes.ts";
import { DataError } from "../../../lib/core/errors.ts";
import { Decompressor } from "../../../lib/stages/compression/decompressor.ts";
import { framecat } from "../../support/cli.ts";
import { chunked, hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { outputOf, python, testWith } from "../../support/peers.ts";

const MUTATIONS = Number(Deno.env.get("FRAMECAT_MUTATIONS") ?? rounds(300, 1500));
/** Each length of word is tried with one transform in this many, and so each transform with several lengths. */
const STEP = rounds(7, 1);
const QUALITIES = rounds([0, 5, 10], [...Array(12).keys()]);
const PROSE = new URL("../../../docs/stages.md", import.meta.url).pathname;

/** `{ output, consumed, valid }` for bytes that arrive `size` at a time. */
function decodeBrotli(bytes, size = bytes.length) {
  const decompressor = new Decompressor("brotli");
  const chunks = [];
  try {
    for (const chunk of chunked(bytes, () => size)) decompressor.write(chunk, (chunk) => chunks.push(chunk));
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  const { consumed, finished } = decompressor;
  return { output: concat(chunks).toHex(), consumed, valid: finished && consumed === bytes.length };
}

/**
 * Runs a script that calls `add_case(data)`. Returns each `data` with Google's output, which is undefined if
 * invalid.
 */
async function referenceCases(script) {
  const text = await python(`import brotli, random, struct
random.seed(1)
prose = open(${JSON.stringify(PROSE)}, "rb").read()
def add_case(data):
    try: print(data.hex(), brotli.decompress(data).hex())
    except brotli.error: print(data.hex())
${script}`);
  return new TextDecoder().decode(text).split("\n").slice(0, -1).map((line) => {
    const [data, expected] = line.split(" ");
    return { data: hex(data), expected };
  });
}

testWith(["python:brotli"], "brotli: every quality, mode and size of window", async () => {
  const cases = await referenceCases(`
waves = b"".join(struct.pack("<hh", n * n % 900 - 450, random.randrange(-9, 9)) for n in range(6000))
mixed = prose + waves + random.randbytes(3000) + "Привет, 世界. ".encode() * 9 + bytes(700_000) + prose
for quality in ${JSON.stringify(QUALITIES)}:
    add_case(brotli.compress(mixed, quality=quality, lgwin=10 + quality, mode=quality % 3))
for data in [b"", b"x", waves, prose, random.randbytes(600_000)]:
    add_case(brotli.compress(data, lgwin=24, quality=11 if len(data) < 50_000 else ${rounds(5, 11)}))`);
  assertEquals(cases.length, QUALITIES.length + 5);
  for (const [index, { data, expected }] of cases.entries()) {
    for (const size of [data.length, data.length < 20_000 ? 1 : 999]) {
      const { output, valid } = decodeBrotli(data, size);
      assert(valid && output === expected, `case ${index}, in chunks of ${size}`);
    }
  }
});

testWith(
  ["python:brotli"],
  "brotli: every transform of the dictionary's words, of every length",
  async () => {
    // With no output yet, the distance n + 1 names word n. Each stream is one command; its size is found by trial.
    const cases = await referenceCases(`
def stream(length, distance, size):
    copy, first, width = [(c, f, w) for c, (f, w) in enumerate(
        [(2 + c, 0) for c in range(8)] + [(10, 1), (12, 1), (14, 2), (18, 2), (22, 3)]) if f <= length][-1]
    extra = (distance + 3).bit_length() - 2
    half = (distance + 3 >> extra) & 1
    fields = [(1, 0), (1, 1), (3, 0), (16, size - 1), (13, 0), (4, 1), (8, 0),
              (4, 1), (10, 128 + 64 * (copy >> 3) + copy % 8), (4, 1), (6, 14 + 2 * extra + half),
              (width, length - first), (extra, (distance + 3) % (1 << extra))]
    value = at = 0
    for width, field in fields: value, at = value | field << at, at + width
    return value.to_bytes(at + 7 >> 3, "little")
def is_valid(data):
    try: return bool(brotli.decompress(data))
    except brotli.error: return False
for length, bits in enumerate([10, 10, 11, 11, 10, 10, 10, 10, 10, 9, 9, 8, 7, 7, 8, 7, 7, 6, 6, 5, 5], 4):
    for transform in range(length % ${STEP}, 121, ${STEP}):
        for word in [random.randrange(1 << bits), (1 << bits) - 1]:
            tries = (stream(length, (transform << bits) + word + 1, size) for size in range(1, 40))
            for data in filter(is_valid, tries): add_case(data)`);
    assert(cases.length > 4800 / STEP, `only ${cases.length}`);
    for (const { data, expected } of cases) assertEquals(decodeBrotli(data).output, expected, data.toHex());
  },
);

testWith(["python:brotli"], "brotli: damaged data gets the same result, however it is chunked", async () => {
  const cases = await referenceCases(`
valid = [brotli.compress(prose[n * 99:][:size], quality=n % 12) for n, size in enumerate([40, 400, 2500] * 8)]
for n in range(${MUTATIONS}):
    data = bytearray(random.choice(valid))
    data[random.randrange(min(len(data), random.choice([8, 60, 9999])))] ^= 1 << random.randrange(8)
    add_case(bytes(data))`);
  assert(new Set(cases.map(({ expected }) => expected === undefined)).size === 2);
  for (const { data, expected } of cases) {
    const whole = decodeBrotli(data);
    assertEquals(whole.valid ? whole.output : undefined, expected, data.toHex());
    assertEquals(decodeBrotli(data, 1), whole, data.toHex());
  }
});

testWith(["brotli"], "brotli: a large window reaches beyond 16 MiB", async () => {
  const marker = Uint8Array.from({ length: 5000 }, (_, n) => n * n * 7919 >> 5);
  const stdin = concat([marker, new Uint8Array(17 * 2 ** 20), marker]);
  const data = await outputOf("brotli", ["-5", "--large_window=26", "-c"], { stdin });
  assert(data.length < 1.5 * marker.length);
  assert(decodeBrotli(data).output === stdin.toHex());
});

Deno.test("brotli: metadata is skipped", () => {
  // RFC 7932, section 9.2: three bytes of metadata, two stored bytes, and an empty last meta-block.
  assertEquals(decodeBrotli(hex("2c01 aabbcc 080008 6869 03"), 1), {
    output: "6869",
    consumed: 11,
    valid: true,
  });
});

Deno.test("brotli: an impossible distance gives a problem, and nothing else on stdout", async () => {
  const stdin = hex("1b1f00f805657040bc9740a504b21094011080c081a4c9cac10f");
  const { code, records } = await framecat(["decode", "--as", "brotli", "-o", "json"], { stdin });
  assertEquals(code, 1);
  assert(records.some(({ message }) => message?.endsWith("a distance is zero or less")));
});
