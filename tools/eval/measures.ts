/** The measurements of the evaluation, one for each row of its table. */

import { failureOf } from "./case.ts";
import { CASES } from "./cases.ts";
import { framedStream } from "./framed.ts";
import { DELIVERIES, inTurns, judgeLive, toReads } from "./live.ts";
import { join, Rng } from "./primitives.ts";
import { claimsFraming, decode, decodeLive, type Grade, judge } from "./run.ts";
import { unframedInput } from "./unframed.ts";

/** One measurement beside its target. */
export interface Measurement {
  name: string;
  result: string;
  target: string;
  /** Undefined if it has no target, or could not be measured. */
  met: boolean | undefined;
  /** A line for each input that went wrong. */
  misses: string[];
}

/** `auto` should decide on a sample of this size within this time. */
const SAMPLE_BYTES = 64 * 1024;
const TARGET_MS = 50;

function percent(part: number, whole: number): string {
  return `${(100 * part / whole).toFixed(1)}%`;
}

export async function fieldCases(): Promise<Measurement> {
  const misses: string[] = [];
  const failed = new Set<number>();
  for (const row of CASES) {
    const failure = await failureOf(row);
    if (failure === undefined) continue;
    failed.add(row.number);
    misses.push(`case ${row.number}, ${row.claim}: ${failure}`);
  }
  const all = new Set(CASES.map(({ number }) => number)).size;
  const result = `${all - failed.size} of ${all}, in ${CASES.length} forms`;
  return { name: "Recipes", result, target: "all", met: failed.size === 0, misses };
}

/** The streams that `expected.json` lists in a folder, each with the lengths of its messages. */
export async function realStreams(name: string, folder: string): Promise<Measurement> {
  const row = { name, target: "90% exact" };
  const index = await Deno.readTextFile(`${folder}/expected.json`).catch(() => undefined);
  if (index === undefined) return { ...row, result: "not on this machine", met: undefined, misses: [] };
  const streams: { file: string; wire_lengths: number[] }[] = JSON.parse(index);
  const misses: string[] = [];
  for (const { file, wire_lengths } of streams) {
    const result = await decode(await Deno.readFile(`${folder}/${file}`));
    const grade = judge(result, wire_lengths);
    if (grade !== "right") misses.push(`${file}: ${grade}, ${result.detected?.as ?? "no framing"}`);
  }
  const right = streams.length - misses.length;
  return {
    ...row,
    result: `${right} of ${streams.length} exact`,
    met: right >= 0.9 * streams.length,
    misses,
  };
}

/** How many seeds came out right, wrong and undecided. `run` also says what happened, for the list of misses. */
async function tallyOf(seeds: number[], run: (seed: number) => Promise<[Grade, string]>) {
  const counts = { right: 0, wrong: 0, undecided: 0 };
  const misses: string[] = [];
  for (const seed of seeds) {
    const [grade, description] = await run(seed);
    counts[grade]++;
    if (grade !== "right") misses.push(`seed ${seed} is ${grade}: ${description}`);
  }
  const shares = Object.entries(counts).map(([grade, times]) => `${percent(times, seeds.length)} ${grade}`);
  return { ...counts, result: shares.join(", "), misses };
}

export async function generatedStreams(seeds: number[]): Promise<Measurement> {
  const { right, wrong, result, misses } = await tallyOf(seeds, async (seed) => {
    const { bytes, lengths, recipe } = framedStream(seed);
    const decoded = await decode(bytes);
    return [judge(decoded, lengths), `${recipe}: ${decoded.detected?.as ?? "none"}`];
  });
  const met = right >= 0.95 * seeds.length && wrong <= 0.01 * seeds.length;
  return { name: `${seeds.length} generated streams`, result, target: "95% right, 1% wrong", met, misses };
}

export async function liveStreams(seeds: number[]): Promise<Measurement> {
  const deliveries = Object.entries(DELIVERIES);
  const tally = await tallyOf(seeds, async (seed) => {
    const { bytes, lengths, recipe } = framedStream(seed);
    const [how, deliver] = deliveries[seed % deliveries.length];
    const result = await decodeLive(deliver(new Rng(seed), bytes, lengths));
    return [
      judgeLive(result, lengths),
      `${recipe}, ${how}: ${result.findings.map(({ as }) => as ?? "none").join("; ")}`,
    ];
  });
  return {
    name: "Generated streams, live",
    target: "none",
    met: undefined,
    result: tally.result,
    misses: tally.misses,
  };
}

/** The first messages of the same streams, as requests and answers in turn. The worse direction gives the grade. */
export async function conversations(seeds: number[]): Promise<Measurement> {
  const { result, misses } = await tallyOf(seeds, async (seed) => {
    const { bytes, lengths, recipe } = framedStream(seed);
    const reads = inTurns(toReads(bytes, lengths.slice(0, 2 + 2 * (seed % 4)), 0));
    const decoded = await decodeLive(reads);
    const grades = (["c2s", "s2c"] as const).map((direction) => {
      const isOwn = ({ dir }: { dir?: string }) => dir === direction;
      const own = {
        ...decoded,
        messages: decoded.messages.filter(isOwn),
        problems: decoded.problems.filter(isOwn),
      };
      return judgeLive(own, reads.filter(isOwn).map(({ bytes }) => bytes.length));
    });
    const grade = (["wrong", "undecided"] as const).find((grade) => grades.includes(grade)) ?? "right";
    return [
      grade,
      `${recipe}: ${decoded.findings.map(({ dir, as }) => `${dir} ${as ?? "none"}`).join("; ")}`,
    ];
  });
  return { name: "Short conversations, live", target: "none", met: undefined, result, misses };
}

/** The same streams without the first half of their first message, as a capture or as a plain file. */
export async function lateStreams(seeds: number[], form: "capture" | "plain file"): Promise<Measurement> {
  const { result, misses } = await tallyOf(seeds, async (seed) => {
    const { bytes, lengths: [first, ...later], recipe } = framedStream(seed);
    const [rest, lengths] = [bytes.subarray(first >> 1), [first - (first >> 1), ...later]];
    const reads = DELIVERIES["a message a millisecond"](new Rng(seed), rest, lengths);
    const decoded = await (form === "capture" ? decodeLive(reads, true) : decode(rest));
    return [judgeLive(decoded, lengths), `${recipe}: ${decoded.detected?.as ?? "none"}`];
  });
  return { name: `Begun inside a message, in a ${form}`, target: "none", met: undefined, result, misses };
}

export async function unframedInputs(seeds: number[]): Promise<Measurement> {
  const misses: string[] = [];
  for (const seed of seeds) {
    const { bytes, recipe } = unframedInput(seed);
    const result = await decode(bytes);
    if (claimsFraming(result)) misses.push(`seed ${seed}, ${recipe}: ${result.detected!.as}`);
  }
  const result = `a framing claimed for ${percent(misses.length, seeds.length)}`;
  const met = misses.length <= 0.01 * seeds.length;
  return { name: `${seeds.length} unframed inputs`, result, target: "1%", met, misses };
}

/** Inputs on which nearly every rule holds, or nearly every place could begin something. */
function worstCaseInputs(): { bytes: Uint8Array; recipe: string }[] {
  const repeated = (...unit: Parameters<typeof join>) => {
    const bytes = join(...unit);
    return Uint8Array.from({ length: SAMPLE_BYTES }, (_, at) => bytes[at % bytes.length]);
  };
  const small = new Rng(1).bytes(SAMPLE_BYTES).map((byte) => byte & 3);
  return [[0], [1], [0, 1], [0, 0, 0, 5], [0x91], [0x7e], "1", "1\n", "\n", "[", '{"', "ab "]
    .map((unit) => ({ bytes: repeated(unit), recipe: `${JSON.stringify(unit)} repeated` }))
    .concat({ bytes: small, recipe: "random bytes from 0 to 3" });
}

/** The fastest of five runs, since other programs only ever add to a time. */
async function fastestOf(time: () => Promise<number>): Promise<number> {
  let ms = Infinity;
  for (let run = 0; run < 5; run++) ms = Math.min(ms, await time());
  return ms;
}

/** The time of one search of a sample, whether the stream goes on after it or ends. The slower of the two counts. */
export async function decidingTime(seeds: number[]): Promise<Measurement> {
  const made = seeds.slice(0, 300).flatMap((seed) => [framedStream(seed), unframedInput(seed)]);
  const times: { ms: number; recipe: string }[] = [];
  for (
    const { bytes, recipe } of [
      ...made.filter(({ bytes }) => bytes.length >= SAMPLE_BYTES),
      ...worstCaseInputs(),
    ]
  ) {
    const flowing = await fastestOf(async () => (await decode(bytes.subarray(0, SAMPLE_BYTES))).lookedIn);
    const ended = await fastestOf(async () => (await decode(bytes.subarray(0, SAMPLE_BYTES - 1))).decidedIn);
    times.push({ ms: Math.max(flowing, ended), recipe });
  }
  times.sort((a, b) => a.ms - b.ms);
  const [median, max] = [times[times.length >> 1].ms, times.at(-1)!.ms];
  return {
    name: `Deciding on 64 KiB (${times.length} samples)`,
    result: `median ${median.toFixed(0)} ms, at most ${max.toFixed(0)} ms`,
    target: `${TARGET_MS} ms`,
    met: max < TARGET_MS,
    misses: times.filter(({ ms }) => ms >= TARGET_MS).map(({ ms, recipe }) =>
      `${recipe}: ${ms.toFixed(0)} ms`
    ),
  };
}
