import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const RANDOM_FORMATS = `
import json, random, struct
random.seed(1)
def value(prefix, letter, count):
    if letter in "efd": return random.randrange(-1000, 1000) / 4
    if letter == "?": return random.random() < 0.5
    if letter == "c": return random.choice("abc")
    if letter in "sp": return "abcdef"[:random.randrange(max(count, 1) + (letter == "s" and count > 0))]
    bits = 8 * struct.calcsize(prefix + letter)
    return random.choice([0, 2 ** bits - 1, random.getrandbits(bits)]) - (2 ** (bits - 1) if letter.islower() else 0)
cases = []
for _ in range(300):
    format = prefix = random.choice(["", "@", "=", "<", ">", "!"])
    values = []
    for letter in ["b"] + random.choices("xcbB?hHiIlLqQefdsp" + ("nNP" if prefix in "@" else ""), k=6):
        count = random.choice([1, 1, 1, 2, 5] + ([0] if values and letter != "p" else []))
        format += ("" if count == 1 else str(count)) + letter + random.choice(["", " "])
        values += [value(prefix, letter, count) for _ in range({"x": 0, "s": 1, "p": 1}.get(letter, count))]
    packed = struct.pack(format, *[v.encode() if type(v) is str else v for v in values])
    cases.append([format, packed.hex(), [str(v) if type(v) is int and abs(v) > 2 ** 53 else v for v in values]])
print(json.dumps(cases))`;

testWith(["python"], "unpack agrees with Python's struct on 300 random formats, both ways", async () => {
  const cases = JSON.parse(new TextDecoder().decode(await python(RANDOM_FORMATS)));
  assertEquals(cases.length, 300);
  for (const [format, packed, values] of cases) {
    const as = `unpack("${format}")`;
    assertEquals(outline(await decodeSteps(as, [hex(packed)])), [values], format);
    assertEquals((await encode(as, [JSON.stringify(values)])).toHex(), packed, format);
  }
});

Deno.test("unpack gives bytes for a string that is not text, and true for any byte but 0", async () => {
  assertEquals(outline(await decode('unpack("3sc?")', hex("ff0100 00 02"))), [[{ $hex: "ff0100" }, {
    $hex: "00",
  }, true]]);
});

Deno.test("unpack refuses a wrong format, and values that do not fit", async () => {
  for (
    const [format, json, expected] of [
      ["<Hz", "", '"z" is not a format letter'],
      ["H<", "", "a byte order must come first"],
      ["<H4", "", "the count 4 has no letter"],
      ["<P", "", "only with the prefix @"],
      ["2147483648B", "", "--max-message"],
      ["<BH", "[1,65536]", "[1] must be from 0 to 65535, not 65536"],
      ["<BH", "[1]", "must be an array of 2, not an array of 1"],
      ["2s", '["abc"]', "[0] has 3 bytes, but 2s holds 2"],
    ]
  ) await assertRejects(() => encode(`unpack("${format}")`, [json]), UsageError, expected);
});

Deno.test("unpack says when the other padding would fit, and explains its fields", async () => {
  const padded = hex("01eeeeee 02000000");
  const [{ message, hint, offsets }] = await decode('unpack("<BI")', padded);
  assertEquals(message, '"<BI" needs 5 bytes, but the message has 8');
  assertEquals(offsets, { "[0]": 0, "[1]": 1 });
  assertMatch(hint, /would fit with "@BI"/);
  const [{ fields }] = await decode('unpack("BI")', padded, { explain: true });
  assertEquals(fields.map((field) => Object.values(field)), [
    ["[0]", "B", 0, 1, "01", 1],
    ["", "padding", 1, 3, "eeeeee"],
    ["[1]", "I", 4, 4, "02000000", 2],
  ]);
});

Deno.test("unpack before another stage gives a header", async () => {
  const [{ header, value }] = await decode('unpack(">H") | json', bytes([1, 2], "[3]"));
  assertEquals([header, value], [{ values: [258] }, [3]]);
  assertEquals(await encode('unpack(">H") | json', ["[3]"], { header }), bytes([1, 2], "[3]"));
});
