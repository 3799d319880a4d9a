/**
 * Measures how well `auto` works, and prints the table of docs/auto.md.
 * Usage: deno task eval [--seed=FIRST] [--count=N] [--misses]
 */

import { parseArgs } from "@std/cli/parse-args";
import {
  conversations,
  decidingTime,
  fieldCases,
  generatedStreams,
  lateStreams,
  liveStreams,
  realStreams,
  unframedInputs,
} from "./eval/measures.ts";

/** The detector is tuned only on seeds below this one, so that the evaluation runs on unseen inputs. */
const FIRST_UNSEEN_SEED = 1_000_000;

const root = new URL("../", import.meta.url).pathname;
const captures = Deno.env.get("FRAMECAT_CAPTURES") ?? `${root}../shared/captures`;
const flags = parseArgs(Deno.args, { string: ["seed", "count"], boolean: ["misses"] });
const first = Number(flags.seed ?? FIRST_UNSEEN_SEED);
const seeds = Array.from({ length: Number(flags.count ?? 1000) }, (_, index) => first + index);

console.log(
  `Seeds ${first} to ${seeds.at(-1)}\n\n| Measure | Result | Target | Met |\n| --- | --- | --- | --- |`,
);
for (
  const measure of [
    fieldCases,
    () => realStreams("Streams from public captures", `${captures}/streams`),
    () => realStreams("Streams from real servers", `${root}tests/support/fixtures/detect`),
    () => generatedStreams(seeds),
    () => liveStreams(seeds),
    () => conversations(seeds),
    () => lateStreams(seeds, "capture"),
    () => lateStreams(seeds, "plain file"),
    () => unframedInputs(seeds),
    () => decidingTime(seeds),
  ]
) {
  const { name, result, target, met, misses } = await measure();
  console.log(`| ${name} | ${result} | ${target} | ${met === undefined ? "" : met ? "yes" : "no"} |`);
  if (met === false) Deno.exitCode = 1;
  if (flags.misses || met === false) { for (const miss of misses) console.error(`  ${miss}`); }
}
