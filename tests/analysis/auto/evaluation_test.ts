// A small share of `deno task eval`.

import { assert, assertEquals } from "@std/assert";
import { failureOf } from "../../../tools/eval/case.ts";
import { CASES } from "../../../tools/eval/cases.ts";
import { generatedStreams, realStreams, unframedInputs } from "../../../tools/eval/measures.ts";
import { rounds } from "../../support/effort.ts";
import { CAPTURES, fixture, testWith } from "../../support/peers.ts";

const seeds = Array.from({ length: rounds(20, 60) }, (_, seed) => seed);

for (const row of CASES) {
  Deno.test(`recipe ${row.number}, with no help: ${row.claim}`, async () => {
    assertEquals(await failureOf(row), undefined);
  });
}

testWith(["captures"], "auto cuts the streams of public captures exactly", async () => {
  assertEquals((await realStreams("", `${CAPTURES}/streams`)).misses, []);
});

Deno.test("auto cuts the streams of real servers exactly", async () => {
  const { met, misses } = await realStreams("", fixture("detect"));
  assertEquals(misses, []);
  assert(met);
});

Deno.test("auto finds the framing of generated streams", async () => {
  assertEquals((await generatedStreams(seeds)).misses, []);
});

Deno.test("auto claims no framing for unframed input", async () => {
  assertEquals((await unframedInputs(seeds)).misses, []);
});
