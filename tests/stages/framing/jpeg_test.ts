import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, outline } from "../../support/decode.ts";
import { PICTURES, shown } from "../../protocols/samples.ts";

const { plain, thumbnail, progressive } = PICTURES;
const framed = (content) => bytes([content.length >> 8, content.length & 0xff], content);

Deno.test("jpeg: thumbnails, several scans and restart markers do not end a picture", async () => {
  const pictures = Object.values(PICTURES);
  assertEquals(outline(await decode("jpeg", bytes(...pictures))), pictures.map(shown));
});

Deno.test("jpeg: noise between pictures is skipped, false starts too", async () => {
  const records = await decode(
    "jpeg",
    bytes("noise", plain, [0xff, 0xd8, 0xff, 0x10, 1, 2], thumbnail, [0, 0]),
  );
  assertEquals(outline(records), [
    "!skipped",
    shown(plain),
    "!invalid",
    "!skipped",
    shown(thumbnail),
    "!skipped",
  ]);
  assertEquals(records.map((record) => record.wire ?? record.size), [
    5,
    plain.length,
    2,
    4,
    thumbnail.length,
    2,
  ]);
});

Deno.test("jpeg: a picture cut short does not take the next with it", async () => {
  const cut = plain.subarray(0, -40);
  const records = await decode("jpeg", bytes(cut, progressive, cut));
  assertEquals(outline(records), ["!truncated", shown(progressive), "!truncated"]);
});

Deno.test("jpeg: a gap or the cap loses one picture", async () => {
  const steps = [plain.subarray(0, 700), { gap: 100 }, plain.subarray(800), progressive];
  assertEquals(outline(await decodeSteps("jpeg", steps)), [
    "!gap",
    "!truncated",
    "!skipped",
    shown(progressive),
  ]);
  const records = await decode("jpeg", bytes(plain, progressive), { limits: { message: 900 } });
  assertEquals(outline(records), ["!too-large", "!skipped", shown(progressive)]);
});

Deno.test("jpeg: after another framer it checks each message, and keeps padding", async () => {
  const padded = bytes(plain, [0, 0, 0]);
  const input = bytes(framed(padded), framed(plain.subarray(0, -2)), framed(bytes("GIF89a")));
  assertEquals(outline(await decode("u16be | jpeg", input)), [shown(padded), "!truncated", "!invalid"]);
});

Deno.test("jpeg: encodes a picture as it is, and nothing else", async () => {
  assertEquals(await encode("u16be | jpeg", [plain]), framed(plain));
  await assertRejects(() => encode("jpeg", ["text"]), UsageError, "Not a JPEG");
});
