import { assertEquals } from "@std/assert";
import { bytes, decode, decodeSteps, encode, outline } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const masked = (text) =>
  python(
    "from itertools import cycle\nout(bytes(a ^ b for a, b in zip(sys.argv[1].encode(), cycle(b'key'))))",
    { args: [text] },
  );

testWith(["python"], "the key runs on through a stream, and across a gap", async () => {
  const wire = await masked("one\nthree\nfive\n");
  assertEquals(outline(await decode("xor(6b6579) | lines", wire)), ["one", "three", "five"]);
  assertEquals(await encode("xor(6b6579) | lines", ["one", "three", "five"]), wire);
  const steps = [wire.slice(0, 5), { gap: 2 }, wire.slice(7)];
  assertEquals(outline(await decodeSteps("xor(6b6579) | lines", steps, { transport: "tcp" })).at(-1), "five");
});

Deno.test("after a framer, the key starts again with each message", async () => {
  // The masked "Hello" of RFC 6455, section 5.7.
  const frame = [5, 0x7f, 0x9f, 0x4d, 0x51, 0x58];
  assertEquals(outline(await decode("u8 | xor(37fa213d)", bytes(frame, frame))), ["Hello", "Hello"]);
  assertEquals(await encode("u8 | xor(37fa213d)", ["Hello", "Hello"]), bytes(frame, frame));
});
