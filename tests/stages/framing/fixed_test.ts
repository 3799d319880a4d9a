import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, outline } from "../../support/decode.ts";
import { fixture } from "../../support/peers.ts";

Deno.test("after a lost byte, only the damaged frame is skipped", async () => {
  const input = Deno.readFileSync(fixture("formats/fixed-one-byte-lost.bin"));
  const records = await decode("fixed(24, magic=5aa5)", input);
  const problems = records.filter(({ type }) => type === "problem");
  assertEquals(problems.map(({ code, size }) => [code, size]), [["skipped", 23]]);
  const frames = records.filter(({ type }) => type === "message").map(({ hex }) => Uint8Array.fromHex(hex));
  assertEquals(frames.length, 199);
  // The last byte of each is the sum of the others.
  for (const frame of frames) assertEquals(frame.slice(0, -1).reduce((a, b) => a + b) % 256, frame.at(-1));
});

Deno.test("a byte may be lost anywhere in a frame, its magic included", async () => {
  for (const [magic, frame] of [["24", "$abcd"], ["2440", "$@abc"]]) {
    for (let at = 0; at < frame.length; at++) {
      const input = frame + frame.slice(0, at) + frame.slice(at + 1) + frame + frame;
      assertEquals(outline(await decode(`fixed(5, magic=${magic})`, input)), [
        frame,
        "!skipped",
        frame,
        frame,
      ]);
    }
  }
});

Deno.test("the magic may also stand inside a sound frame", async () => {
  const cut = async (input) => outline(await decode("fixed(4, magic=24)", input));
  assertEquals(await cut("$a$b$$$$$cd$"), ["$a$b", "$$$$", "$cd$"]);
  assertEquals(await cut("$a$bnoise$one"), ["$a$b", "!skipped", "$one"]);
  assertEquals(await cut("a$b$one$two$s"), ["!skipped", "$one", "$two", "!truncated"]);
});

Deno.test("a doubtful frame is passed on when the line falls silent, with its own time and place", async () => {
  const steps = ["$a$b", { wait: 10 }, { s2c: "$ack" }, { wait: 1000 }, { s2c: "$end" }];
  const records = await decodeSteps("fixed(4, magic=24)", steps, { transport: "tcp" });
  assertEquals(outline(records), ["$a$b", "$ack", "$end"]);
  assertEquals(Date.parse(records[1].time) - Date.parse(records[0].time), 10);
});

Deno.test("after a gap, the magic finds the next frame", async () => {
  const records = await decodeSteps("fixed(4, magic=24)", ["$one$t", { gap: 3 }, "x$six"], {
    transport: "tcp",
  });
  assertEquals(outline(records), ["$one", "!gap", "!truncated", "!skipped", "$six"]);
});

Deno.test("a message to encode must begin with the magic", async () => {
  assertEquals(await encode("fixed(4, magic=24)", ["$one"]), bytes("$one"));
  await assertRejects(() => encode("fixed(4, magic=24)", ["none"]), UsageError, "not with its magic 24");
  await assertRejects(() => encode("fixed(1, magic=2440)", []), UsageError, "longer than the size");
});
