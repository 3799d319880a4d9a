/**
 * Measures how well `auto` and `--infer` work, and prints the tables of docs/auto.md and docs/infer.md.
 * Usage: deno task eval [--seed=FIRST] [--count=N] [--misses] [--only=MEASURE,...]
 */

import { parseArgs } from "@std/cli/parse-args";
import { falseProtocols } from "./eval/false_protocols.ts";
import { changedFrames } from "./eval/hidden_bytes.ts";
import { inferenceTime, inferredFields, namedRoles, publicFields, randomMessages } from "./eval/inference.ts";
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
const flags = parseArgs(Deno.args, { string: ["seed", "count", "only"], boolean: ["misses"] });
const first = Number(flags.seed ?? FIRST_UNSEEN_SEED);
const seeds = Array.from({ length: Number(flags.count ?? 1000) }, (_, index) => first + index);
const structSeeds = seeds.slice(0, 500);

const measures = {
  field: fieldCases,
  captures: () => realStreams("Streams from public captures", `${captures}/streams`),
  servers: () => realStreams("Streams from real servers", `${root}tests/support/fixtures/detect`),
  generated: () => generatedStreams(seeds),
  live: () => liveStreams(seeds),
  conversations: () => conversations(seeds),
  lateCapture: () => lateStreams(seeds, "capture"),
  lateFile: () => lateStreams(seeds, "plain file"),
  unframed: () => unframedInputs(seeds),
  protocols: () => falseProtocols(seeds),
  hidden: () => changedFrames(seeds),
  time: () => decidingTime(seeds),
  inferPublic: () => publicFields(`${root}../shared/fields`),
  inferFields: () => inferredFields(structSeeds),
  inferRoles: () => namedRoles(structSeeds),
  inferRandom: () => randomMessages(structSeeds),
  inferTime: () => inferenceTime(structSeeds),
};
const wanted = flags.only ? String(flags.only).split(",") : Object.keys(measures);
if (wanted.some((key) => !Object.hasOwn(measures, key))) {
  throw new Error(`--only takes some of ${Object.keys(measures).join(",")}, not "${flags.only}"`);
}

console.log(
  `Seeds ${first} to ${seeds.at(-1)}\n\n| Measure | Result | Target | Met |\n| --- | --- | --- | --- |`,
);
for (const [, measure] of Object.entries(measures).filter(([key]) => wanted.includes(key))) {
  const { name, result, target, met, misses } = await measure();
  console.log(`| ${name} | ${result} | ${target} | ${met === undefined ? "" : met ? "yes" : "no"} |`);
  if (met === false) Deno.exitCode = 1;
  if (flags.misses || met === false) { for (const miss of misses) console.error(`  ${miss}`); }
}
