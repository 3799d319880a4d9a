import { assertEquals } from "@std/assert";
import { decodeSteps, hex, outline } from "../../support/decode.ts";
import { fixture } from "../../support/peers.ts";

const cut = (as, steps, options) => decodeSteps(as, steps, { transport: "tcp", ...options });

Deno.test("Modbus RTU frames that come in two pieces are whole, with good CRCs", async () => {
  const frames = Deno.readTextFileSync(fixture("formats/modbus-rtu-frames.hex")).trim().split("\n");
  const steps = frames.flatMap((
    frame,
  ) => [hex(frame.slice(0, 6)), { wait: 4 }, hex(frame.slice(6)), { wait: 300 }]);
  assertEquals(
    outline(await cut("silence | checksum(modbus, keep)", steps)),
    frames.map(($hex) => ({ $hex })),
  );
  assertEquals((await cut("silence(3ms)", steps)).length, 2 * frames.length);
});

Deno.test("a frame has the time of its last byte, and comes before a quick answer", async () => {
  const records = await cut("silence", [
    "a",
    { wait: 5 },
    "sk",
    { wait: 2 },
    { s2c: "answer" },
    { wait: 100 },
    "last",
  ]);
  assertEquals(outline(records), ["ask", "answer", "last"]);
  assertEquals(records.map(({ time }) => Date.parse(time) - Date.parse(records[0].time)), [0, 2, 102]);
});

Deno.test("a frame that is too large is skipped up to the next silence", async () => {
  const steps = ["abc", "def", "ghi", { wait: 50 }, "next"];
  assertEquals(outline(await cut("silence", steps, { limits: { message: 4 } })), [
    "!too-large",
    "!skipped",
    "next",
  ]);
});

Deno.test("the rest of a frame is skipped after a gap", async () => {
  const steps = ["ab", { gap: 2 }, "ef", { wait: 50 }, "next"];
  assertEquals(outline(await cut("silence", steps)), ["!gap", "!truncated", "!skipped", "next"]);
});
