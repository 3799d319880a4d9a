import { assert, assertEquals, assertMatch } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { bytes, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";

const AS = "reassemble(total=u8@0, index=u8@1, first=1)";
const udp = (as, steps, options) => decodeSteps(as, steps, { transport: "udp", ...options });

/** Each message's text, and each problem with its pieces. */
const summary = (records) =>
  records.map(({ value, code, pieces }) => value ?? `${code} ${pieces ?? ""}`.trim());

/** Sends a script such as "a1 a2 . b1": the piece's text, whose digit is its index, or a long silence. */
async function sendScript(script, total, as = AS) {
  const steps = script.split(" ").map((word) =>
    word === "." ? { wait: 1500 } : bytes([total, +word[1]], word)
  );
  return summary(await udp(as, steps));
}

const [A, B] = ["a1a2a3a4", "b1b2b3b4"];

for (
  const [name, script, expected] of [
    ["in order", "a1 a2 a3 a4 b1 b2 b3 b4", [A, B]],
    ["reordered", "a1 a3 a2 a4 b4 b3 b2 b1", ["late 2", A, "late 3,2,1", B]],
    ["a lost middle", "a1 a3 a4 b1 b2 b3 b4", ["lost 2", B]],
    ["a lost end", "a1 a2 b1 b2 b3 b4", ["lost 3,4", B]],
    ["a lost start, which the next message must not fill", "a2 a3 a4 b1 b2 b3 b4", ["lost 1", B]],
    ["two lost at the start", "a3 a4 b1 b2 b3 b4", ["lost 1,2", B]],
    ["a first piece that comes last", "a2 a3 a4 a1 b1 b2 b3 b4", ["late 1", A, B]],
    ["a last piece that comes in the next message", "a1 a2 a3 b1 a4 b2 b3 b4", [A, B]],
    ["the next message loses its start", "a1 a2 a3 a4 b2 b3 b4", [A, "lost 1"]],
    ["repeats", "a1 a1 a2 a3 a2 a4 a4 b1 b2 b3 b4", ["repeated 1", "repeated 2", A, "repeated 4", B]],
    ["a repeat in the next message", "a1 a2 a3 a4 b1 a4 b2 b3 b4", [A, "repeated 4", B]],
    ["a repeated first piece between messages", "a1 a2 a3 a4 a1 b1 b2 b3 b4", [A, "repeated 1", B]],
    ["a still picture", "a1 a2 a3 a4 a1 a2 a3 a4", [A, A]],
    ["a still picture with a loss", "a1 a2 a3 a1 a2 a3 a4", ["lost 4", A]],
    ["messages that begin alike", "a1 a3 a4 a1 b2 b3 b4", ["lost 2", "a1b2b3b4"]],
    ["a piece after the timeout", "a1 a2 a4 . a3 b1 b2 b3 b4", ["lost 3", "late 3", B]],
    ["silence between two halves", "a1 a2 . . b3 b4", ["lost 3,4", "lost 1,2"]],
  ]
) {
  Deno.test(`reassemble: ${name}, whether the total counts pieces or bytes`, async () => {
    for (const total of [4, 8]) {
      assertEquals(await sendScript(`z1 z2 z3 z4 . . ${script}`, total), ["z1z2z3z4", ...expected]);
    }
  });
}

Deno.test("reassemble does not take the first pieces for the whole when their bytes equal the total", async () => {
  assertEquals(await sendScript("a1 a2 a3 a4", 4), [A]);
  assertEquals(await sendScript("a1 a2 b1 b2", 4), ["a1a2", "b1b2"]);
  assertEquals(await sendScript("a1 a2", 4, AS.replace(")", ", unit=pieces)")), ["lost 3,4"]);
});

Deno.test("a total of bytes cuts the padding off the last piece", async () => {
  assertEquals(await sendScript("a1 a2 b1 b2", 3, AS.replace(")", ", unit=bytes)")), ["a1a", "b1b"]);
});

Deno.test("with an id, messages may be interleaved", async () => {
  const steps = "a1 b2 a1 b1 a2 b1".split(" ").map((word) => bytes(word[0], [2, +word[1]], word + "."));
  const records = await udp("reassemble(id=u8@0, total=u8@1, index=u8@2, first=1)", steps);
  assertEquals(summary(records), ["repeated 1", "late 1", "b1.b2.", "a1.a2.", "repeated 1"]);
  assertEquals([records[2].header, records[2].wire], [{ id: 98, pieces: 2 }, 12]);
});

Deno.test("a loss is reported when the timeout passes, with its counts", async () => {
  const [lost] = await udp(AS, [bytes([3, 1], "long"), { wait: 60_000 }]);
  assertEquals([lost.pieces, lost.expected, lost.received, lost.size], [[2, 3], 3, 1, 6]);
  assertEquals(Date.parse(lost.time) - 1e12, 1100);
});

Deno.test("reassemble refuses impossible headers, and keeps to the limits", async () => {
  const records = await udp(AS, [[1], [2, 0, 1], [2, 9, 1], [200, 1, 1]], { limits: { message: 100 } });
  assertEquals(outline(records), ["!truncated", "!invalid", "!invalid", "!too-large"]);
  assertMatch(records[1].hint, /count from 0/);
  const big = (total, index) => bytes([total, index], new Uint8Array(300));
  assertEquals(summary(await udp(AS, [big(9, 1), big(9, 2)], { limits: { message: 500 } })), [
    "too-large",
    "lost 3,4,5,6,7,8,9",
  ]);
  const endless = await udp(AS, [2, 3, 4, 5].map((total) => big(total, 1)).concat({ wait: 500 }), {
    limits: { reassembly: 1000 },
  });
  assertEquals(endless.map(({ time }) => Date.parse(time) - 1e12), [0, 0, 0, 500, 500]);
  assertEquals(endless.filter(({ message }) => message.includes("--max-reassembly")).length, 1);
});

Deno.test("on a bad network, whole messages are never mixed, and every datagram is accounted for", async () => {
  const random = seededRandom(9);
  const steps = [];
  let intact = 0;
  for (let image = 0; image < rounds(500, 1500); image++) {
    const pieces = Array.from({ length: 40 }, (_, i) => bytes([40, i + 1], `${image},`));
    const kept = pieces.filter(() => random() > 0.01);
    if (kept.length === pieces.length) intact++;
    steps.push(...kept.flatMap((piece) => random() < 0.01 ? [piece, piece] : [piece]));
  }
  for (let at = 3; at < steps.length; at++) {
    if (random() < 0.01) steps.splice(at - 1 - Math.floor(random() * 3), 0, ...steps.splice(at, 1));
  }
  const records = await udp(AS, steps, { diagnose: false });
  const images = records.filter(({ value }) => value).map(({ value }) =>
    new Set(value.split(",").slice(0, -1))
  );
  assertEquals(images.filter(({ size }) => size > 1), []);
  assert(images.length >= intact * 0.99, `${images.length} of ${intact}`);
  const covered = records.reduce((sum, { wire, size }) => sum + (wire ?? size), 0);
  assertEquals(covered, steps.reduce((sum, { length }) => sum + length, 0));
});

Deno.test("random datagrams are all accounted for", async () => {
  const random = seededRandom(4);
  const pick = (below) => Math.floor(random() * below);
  for (let round = 0; round < rounds(100, 300); round++) {
    const steps = Array.from(
      { length: 60 },
      () => pick(12) ? [4 + pick(2), pick(6), pick(2), 7].slice(0, 1 + pick(9)) : { wait: pick(1500) },
    );
    const records = await udp(round % 2 ? AS : AS.replace(")", ", id=u8@2)"), steps, { diagnose: round < 4 });
    const covered = records.reduce((sum, { wire, size }) => sum + (wire ?? size), 0);
    assertEquals(covered, steps.reduce((sum, { length = 0 }) => sum + length, 0));
  }
});

Deno.test("reassemble encodes a message as one piece", async () => {
  const as = "reassemble(total=u32le@0, index=u32le@4, first=1)";
  assertEquals(await encode(as, ["hi"], { datagrams: true }), hex("01000000 01000000 6869"));
});
