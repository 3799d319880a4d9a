// Each mistake gets its hint, and the pipeline that the hint offers reads the same bytes.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { chunked, decode, decodeSteps } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { testWith } from "../../support/peers.ts";
import { bytesFor, MISTAKES } from "./mistakes.ts";

/** One mistake in this many is also decoded in pieces, which must give the same codes. */
const CHUNKED_EVERY = rounds(5, 1);

const problemsIn = (records) => records.filter(({ type }) => type === "problem");

for (const [kind, mistakes] of Object.entries(MISTAKES)) {
  testWith(["python"], `diagnosis: ${kind}`, async (t) => {
    const inputs = await bytesFor(mistakes);
    for (const [index, [as, expression, says, offer]] of mistakes.entries()) {
      await t.step(`${as} on ${expression}`, async () => {
        const input = inputs[index];
        const isCutToo = index % CHUNKED_EVERY === 0;
        const problems = problemsIn(await (isCutToo ? decode(as, input) : decodeSteps(as, [input])));
        const hint = problems.find(({ hint }) => hint)?.hint ?? `no hint in ${problems.length} problems`;
        assertMatch(hint, says);
        if (offer === undefined) return;
        const [, offered] = /`([^`]+)`\.$/.exec(hint) ?? [];
        if (typeof offer === "string") assertEquals(offered, offer, hint);
        else assertMatch(offered, offer);
        const records = await decodeSteps(offered, [input]);
        assert(records.some(({ type }) => type === "message"));
        assertEquals(problemsIn(records), []);
      });
    }
  });
}

testWith(["python"], "diagnosis: bytes that come one at a time get the hint on a later problem", async () => {
  const mistakes = MISTAKES.lengths.slice(0, 4);
  const inputs = await bytesFor(mistakes);
  for (const [index, [as, , says]] of mistakes.entries()) {
    const problems = problemsIn(await decodeSteps(as, chunked(inputs[index], () => 1), { transport: "tcp" }));
    assertMatch(problems.at(-1).hint, says);
    assertMatch(problems.at(-1).hint, /fits? that way/);
  }
});

testWith(["python"], "diagnosis: each datagram has its own hint, or none", async () => {
  const [own, ofJson, gzipped] = await bytesFor([["", 'framed("<I", [ONE])'], ["", "ONE[:-1]"], [
    "",
    "gz(ONE)",
  ]]);
  const hints = async (as, datagrams) =>
    problemsIn(await decodeSteps(as, datagrams, { transport: "udp" })).map(({ hint }) => hint);
  assertMatch((await hints("u32be | json", [own]))[0], /little-endian/);
  const found = await hints("json", [...Array(10).fill(gzipped), ofJson, gzipped]);
  assertEquals(found.map((hint) => /gzip/.test(hint)), [...Array(10).fill(true), false, true]);
});
