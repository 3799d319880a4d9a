// Streams that say the same thing again and again.

import { assertEquals } from "@std/assert";
import { framedStream } from "../../../tools/eval/framed.ts";
import { integer, join, Rng } from "../../../tools/eval/primitives.ts";
import { decodeSteps } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { findings, lengths, times, wires } from "./support.ts";

const SOURCES = { "a plain file": {}, "a connection": { transport: "tcp" } };

/** The size of a block, how often it is sent, and seeds for it. iperf3 sends one of 128 KiB. */
const NOISE = [[2 ** 17, 9, [1, 2, 3]], [4096, 20, [14, 49, 53]], [8192, 20, [3, 30, 58]]];

for (const [source, options] of Object.entries(SOURCES)) {
  for (
    const [size, repeats, seeds] of NOISE.slice(0, rounds(1, 3))
  ) {
    Deno.test(`one block of ${size} random bytes, over and over in ${source}, has no framing`, async () => {
      for (const seed of seeds.slice(0, rounds(1, 3))) {
        const block = new Rng(seed).bytes(size);
        const records = await decodeSteps("auto", times(repeats, () => block), options);
        assertEquals(findings(records).filter(Boolean), [], `seed ${seed}`);
      }
    });
  }

  const rng = new Rng(3);
  const without = (bytes, byte) => bytes.filter((other) => other !== byte);
  const ROUNDS = {
    "one encrypted message after a length": [join(integer(5000, 4), rng.bytes(5000))],
    "three of them": [3000, 700, 1800].map((size) => join(integer(size, 2), rng.bytes(size))),
    "many of them before a mark": times(
      300,
      () => join(without(rng.bytes(rng.between(200, 300)), 0x1c), [0x1c, 0x0d]),
    ),
  };
  for (const [name, round] of Object.entries(ROUNDS)) {
    Deno.test(`${name}, over and over in ${source}, is cut`, async () => {
      const frames = times(8, () => round).flat();
      assertEquals(wires(await decodeSteps("auto", frames, options)), lengths(frames));
    });
  }
}

Deno.test("eight short messages, 700 times over, are cut as the eight alone would be", async () => {
  for (const seed of [5, 11, 15, 58, 62, 64, 66].slice(0, rounds(3, 7))) {
    const { bytes, lengths: all } = framedStream(seed);
    const round = all.slice(0, 8);
    const once = bytes.subarray(0, round.reduce((sum, length) => sum + length));
    const records = await decodeSteps("auto", [join(...times(700, () => once))]);
    assertEquals(wires(records), times(700, () => round).flat(), `seed ${seed}`);
  }
});
