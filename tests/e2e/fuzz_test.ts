// A few seconds of `deno task fuzz`, and proof that it catches hangs and runaway memory.

import { assertEquals } from "@std/assert";
import { fuzz } from "../../tools/fuzz/supervisor.ts";
import { rounds } from "../support/effort.ts";
import { tempFolder } from "../support/peers.ts";

Deno.test("mutated inputs give nothing but records and usage errors", async () => {
  const findings = [];
  const cases = rounds(50, 1000);
  assertEquals(await fuzz({ targets: [], seed: 1, cases }, (finding) => findings.push(finding)), cases);
  assertEquals(findings, []);
});

/** The findings of three cases, of which the second runs this code. */
async function findingsOf(code, settings) {
  using folder = tempFolder();
  const script = new URL(`file://${
    folder.file(
      "runner.js",
      `
    const [first, cases] = Deno.args.slice(1).map(Number);
    for (let seed = first; seed < first + cases; seed++) {
      console.log(JSON.stringify({ target: "faulty", seed }));
      if (seed === 2) { ${code} }
    }`,
    )
  }`);
  const findings = [];
  const run = { targets: [], seed: 1, cases: 3 };
  const report = ({ seed, what }) => findings.push([seed, what]);
  assertEquals(await fuzz(run, report, { timeoutMs: 30_000, maxBytes: 2 ** 28, script, ...settings }), 3);
  return findings;
}

Deno.test("a hang is caught, with its seed, and the run goes on", async () => {
  assertEquals(await findingsOf("for (;;);", { timeoutMs: 2000 }), [[2, "No end after 2s"]]);
});

Deno.test("runaway memory is caught, with its seed", { ignore: Deno.build.os !== "linux" }, async () => {
  const findings = await findingsOf("const held = new Uint8Array(2 ** 28).fill(1); while (held[0]);");
  assertEquals(findings, [[2, "Memory grew past 256 MiB"]]);
});
