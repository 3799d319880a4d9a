// Properties of every stage. They are driven by the registry, so that no stage escapes them.

import { assert, assertEquals } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { REGISTRY } from "../../../lib/registry.ts";
import { bytes, decode, decodeSteps, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";

function damaged(input, random) {
  const pick = (below) => Math.floor(random() * below);
  const copy = bytes(input, input, input).slice(0, 1 + pick(input.length * 3));
  for (let changes = pick(3); changes > 0; changes--) copy[pick(copy.length)] = pick(256);
  return copy;
}

for (const { name, examples } of REGISTRY) {
  Deno.test(`${name}: its examples give what they say`, async () => {
    assert(examples.length > 0, "every stage needs an example");
    for (const { as, input, values } of examples) {
      assert((await compilePipeline(as)).calls.some((call) => call.name === name));
      const records = Array.isArray(input)
        ? await decodeSteps(as, input, { transport: "udp" })
        : await decodeSteps(as, [input]);
      assertEquals(outline(records), values, as);
    }
  });

  const streams = examples.filter(({ input }) => !Array.isArray(input));
  if (name === "raw" || streams.length === 0) continue;
  Deno.test(`${name}: good and damaged input give the same records however it is chunked`, async () => {
    const random = seededRandom(1);
    for (const { as, input } of streams) {
      await decode(as, input);
      for (let round = 0; round < rounds(8, 40); round++) {
        await decode(as, damaged(bytes(input), random), { diagnose: round < rounds(1, 4) });
      }
    }
  });
}
