/**
 * Seeded mutation of valid inputs, for every parser.
 *
 *     deno task fuzz [--seed N] [--cases N | --time T] [TARGET...]
 */

import { parseCommandLine, TIME, wholeNumber } from "../lib/commands/options.ts";
import { UsageError } from "../lib/core/errors.ts";
import { count } from "../lib/core/units.ts";
import { fuzz } from "./fuzz/supervisor.ts";
import { TARGETS } from "./fuzz/targets.ts";

const OPTIONS = {
  seed: { value: wholeNumber(0, 2 ** 31), help: "the first case's seed; each next case adds 1 (random)" },
  cases: { value: wholeNumber(1), help: "how many cases to run (20000)" },
  time: { value: TIME, help: "run for this long instead" },
} as const;

async function main(): Promise<number> {
  const { values, positionals } = parseCommandLine("fuzz", Deno.args, OPTIONS);
  const names = Object.keys(TARGETS);
  const unknown = positionals.find((name) => !names.includes(name));
  if (unknown) throw new UsageError(`Unknown target "${unknown}"; the targets are ${names.join(", ")}`);

  const { seed = Math.floor(Math.random() * 1e9), time, cases = time ? Infinity : 20_000 } = values;
  console.log(`fuzzing from seed ${seed}`);
  let findings = 0;
  const done = await fuzz({ targets: positionals, seed, cases, time }, ({ target, seed, what }) => {
    findings++;
    console.log(`\n${what}\n  repeat it with: deno task fuzz --seed ${seed} --cases 1 ${target}`);
  });
  console.log(`${count(done, "case")}, ${count(findings, "finding")}`);
  return findings === 0 ? 0 : 1;
}

Deno.exit(
  await main().catch((error) => {
    if (!(error instanceof UsageError)) throw error;
    console.error(error.message);
    return 2;
  }),
);
