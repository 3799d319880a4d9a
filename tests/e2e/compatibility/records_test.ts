// With a given pipeline, `decode -o json` gives all that release 0.1.0 (commit 1fe2a8e) gives: the same records
// in the same order, with the same values and exit code. Records may gain fields, except inside `value`.
// A failure names the case and the fields. To see their values, run the case with both executables.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { rounds } from "../../support/effort.ts";
import { testWith } from "../../support/peers.ts";
import { casesOf, GROUPS } from "./cases.ts";
import { differences } from "./digest.ts";
import expected from "./expected.json" with { type: "json" };

const PARALLEL_RUNS = Math.min(navigator.hardwareConcurrency, 8);

/** The one field of a case that the release has wrong. In these, a reset has an earlier time than the record before it. */
const CORRECTED = {
  "shared/captures: bgp.pcap --as 'u16be(at=16, total, keep)'": "close.time",
  "shared/protocols: amqp.pcap --as 'u32be(at=3, adjust=1, keep)' --client-as=slice(8) | u32be(at=3, adjust=1, keep)":
    "close.time",
};

Deno.test("compatibility: every expectation has its case", () => {
  assertEquals(GROUPS.flatMap(casesOf).map(({ name }) => name), Object.keys(expected));
});

for (const group of GROUPS) {
  testWith(group.needs ?? [], `compatibility: the release's records for ${group.name}`, async () => {
    // The public captures are many, so the quick run takes every fourth.
    const step = group.needs ? rounds(4, 1) : 1;
    const queue = casesOf(group).filter((_, i) => i % step === 0).values();
    const failures = [];
    await Promise.all(Array.from({ length: PARALLEL_RUNS }, async () => {
      for (const { name, args } of queue) {
        const result = await framecat(args, { cwd: group.folder });
        const found = differences(result, expected[name]).filter((field) => field !== CORRECTED[name]);
        if (result.code > 1) found.push(result.stderr);
        if (found.length > 0) failures.push(`${name}\n    differs in: ${found.join("; ")}`);
      }
    }));
    if (failures.length > 0) throw new Error(`Not as in the release:\n${failures.sort().join("\n")}`);
  });
}
