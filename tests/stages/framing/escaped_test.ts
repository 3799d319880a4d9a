import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { decode, encode, hex, outline } from "../../support/decode.ts";
import { fixture } from "../../support/peers.ts";

const hexes = async (as, input) =>
  (await decode(`${as} | raw`, input)).map(({ code, hex }) => code ? `!${code}` : hex);

Deno.test("HDLC frames are unescaped, have good CRCs, and encode to the same bytes", async () => {
  const wire = Deno.readFileSync(fixture("formats/hdlc-byte-stuffing.bin"));
  const messages = await hexes("hdlc | checksum(x25, le)", wire);
  assertEquals([messages.length, messages[1]], [5, "027e007d05"]);
  assertEquals(await encode("hdlc | checksum(x25, le)", messages.map(hex)), wire);
});

Deno.test("HDLC has the escapes and the abort sequence of RFC 1662", async () => {
  const [message, frame] = ["7e7d031113", "7e 7d5e 7d5d 7d23 7d31 7d33 7e"];
  assertEquals(await hexes("hdlc", hex(frame)), [message]);
  assertEquals(await encode("hdlc(controls)", [hex(message)]), hex(frame));
  assertEquals(await hexes("hdlc", hex("7e7e7e 01 7e 02 7d7e 03 7e")), ["01", "!invalid", "03"]);
});

/** A pipeline, a frame and its message. The first is DF1's, whose BCC leaves out the doubled DLE. */
const DLE_FRAMES = [
  ["dle(check=1) | checksum(lrc)", "1002 080906001010 0403 1003 d2", "08090600100403"],
  ["dle(check=2, etx)", "1002 011010 1003 1010", "0110031010"],
  ["dle(id)", "10 8f ab1010 03 1003", "8fab1003"],
  ["dle", "1002 1003", ""],
];

Deno.test("DLE frames are read and written", async () => {
  for (const [as, frame, message] of DLE_FRAMES) {
    assertEquals(await hexes(as, hex(frame + frame)), [message, message], as);
    assertEquals(await encode(as, [hex(message)]), hex(frame), as);
  }
  await assertRejects(() => encode("dle(id)", [hex("03")]), UsageError, "cannot be DLE or ETX");
});

Deno.test("a DLE frame that is cut short, too large or among noise costs no other", async () => {
  assertEquals(await hexes("dle", hex("1006 1002aa 1002bb1003 1002")), [
    "!skipped",
    "!invalid",
    "bb",
    "!truncated",
  ]);
  assertEquals(await hexes("dle(id)", hex("aa 1010 bb 1003 10 41 1003")), ["!skipped", "41"]);
  const long = hex(`1002 ${"aa1010".repeat(9)} 1003 1002 6869 1003`);
  assertEquals(outline(await decode("dle", long, { limits: { message: 8 } })), [
    "!too-large",
    "!skipped",
    "hi",
  ]);
});
