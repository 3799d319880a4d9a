/** The targets that mutate what a peer sends. */

import { utf8 } from "../../lib/core/bytes.ts";
import { UsageError } from "../../lib/core/errors.ts";
import type { Limits } from "../../lib/core/limits.ts";
import { findStage, type Pipeline } from "../../lib/engine/pipeline/compile.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";
import { PipelineEncoder } from "../../lib/engine/pipeline/encode.ts";
import { parsePipeline } from "../../lib/engine/pipeline/syntax.ts";
import type { Connection, TrafficEvent } from "../../lib/engine/traffic/events.ts";
import type { Dice } from "../eval/dice.ts";
import { checkAccounted } from "./accounting.ts";
import type { Piece, Sample } from "./corpus.ts";
import { randomBytes, randomCall, randomChain, randomValue } from "./generate.ts";
import { cutUp, mutate } from "./mutate.ts";
import type { Trial } from "./trial.ts";

const ENDPOINTS = { client: "10.0.0.1:50000", server: "10.0.0.2:9000" };

/** Mostly none; otherwise limits so low that small inputs meet them. */
export function randomLimits(dice: Dice): Partial<Limits> {
  if (dice.chance(0.75)) return {};
  const names = ["message", "message", "depth", "elements", "header", "flows", "reassembly", "buffered"];
  return Object.fromEntries([0, 1].map(() => [dice.pick(names), dice.between(1, dice.pick([4, 40, 400]))]));
}

/** Any sample of the corpus. */
export function anySample({ dice, corpus }: Trial): Sample {
  return dice.pick(dice.pick(corpus.samples));
}

/** A conversation as a file, datagrams, or a connection that may have gaps and no beginning. */
export function deliver(dice: Dice, { pieces, datagrams }: Omit<Sample, "as">): TrafficEvent[] {
  const transport = dice.chance(datagrams ? 0.9 : 0.15) ? "udp" : "tcp";
  const isFile = transport === "tcp" && pieces.every(({ dir }) => dir === "c2s") && dice.chance(0.3);
  const lossy = transport === "tcp" && !isFile && dice.chance(0.3);
  const conn: Connection = isFile
    ? { id: 1 }
    : { id: 1, transport, ...ENDPOINTS, midstream: lossy && dice.chance(0.5) };
  let clock = 1e15;
  const time = () => isFile ? undefined : clock += dice.chance(0.03) ? 5e6 : 1000;

  const events: TrafficEvent[] = [{ kind: "open", time: time(), conn }];
  for (const { dir, bytes: whole } of pieces) {
    const parts = transport === "udp" ? [whole] : cutUp(dice, whole);
    for (const bytes of parts) {
      const common = { time: time(), conn, dir };
      const lost = lossy && dice.chance(1 / (parts.length + 2));
      events.push(
        lost ? { kind: "gap", ...common, count: bytes.length } : { kind: "data", ...common, bytes },
      );
    }
  }
  return [...events, { kind: "close", time: time(), conn, how: "fin" }];
}

function damaged(trial: Trial, pieces: Piece[]): Piece[] {
  const { dice } = trial;
  const result = [...pieces];
  do {
    const at = dice.between(0, result.length - 1);
    const { dir, bytes } = result[at];
    const changed = {
      dir,
      bytes: mutate(dice, bytes, dice.chance(0.3) ? anySample(trial).pieces[0].bytes : bytes),
    };
    if (dice.chance(0.8)) result[at] = changed;
    else result.splice(dice.between(0, result.length), 0, dice.pick([changed, result[at]]));
  } while (dice.chance(0.3));
  return result;
}

/** Decodes a damaged form of a sample, and checks the outcome. */
export async function decodeDamaged(trial: Trial, sample: Sample): Promise<void> {
  const { dice, inputs } = trial;
  const options = { limits: randomLimits(dice), explain: dice.chance(0.2) };
  const events = deliver(dice, { ...sample, pieces: damaged(trial, sample.pieces) });
  const steps = events.flatMap((event) =>
    event.kind === "data" ? event.bytes.toHex() : event.kind === "gap" ? `(${event.count} lost)` : []
  );
  Object.assign(inputs, { as: sample.as, ...options, conn: events[0].conn, bytes: steps.join(" ") });
  const pipeline = await compilePipeline(sample.as, options);
  checkAccounted(pipeline, events);
}

/** A sample with its own pipeline, whose first stage may get other arguments. */
export function fuzzStage(trial: Trial): Promise<void> {
  let sample;
  do sample = anySample(trial); while (sample.as.includes("auto"));
  const [first, ...rest] = parsePipeline(sample.as);
  const call = trial.dice.chance(0.3) ? randomCall(trial.dice, findStage(REGISTRY, first)) : first.text;
  return decodeDamaged(trial, { ...sample, as: [call, ...rest.map(({ text }) => text)].join(" | ") });
}

/** Random messages as a pipeline encodes them. Where it will not, any sample stands in. */
function encoded(trial: Trial, pipeline: Pipeline, mostMessages: number): Omit<Sample, "as"> {
  const { dice } = trial;
  const datagrams = dice.chance(0.2);
  const parses = pipeline.definitions.at(-1)!.kind === "parser";
  try {
    const encoder = new PipelineEncoder(pipeline, { datagrams });
    const wire = Array.from({ length: dice.between(1, mostMessages) }, () => {
      return encoder.encode(parses ? utf8(JSON.stringify(randomValue(dice, 2))) : randomBytes(dice));
    });
    return { datagrams, pieces: [...wire, encoder.end()].map((bytes) => ({ dir: "c2s", bytes })) };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return anySample(trial);
  }
}

async function chainSample(trial: Trial, mostMessages: number): Promise<Sample> {
  const as = trial.inputs.as = randomChain(trial.dice);
  return { ...encoded(trial, await compilePipeline(as), mostMessages), as };
}

/** A random chain of stages, on what it encodes itself. */
export async function fuzzChain(trial: Trial): Promise<void> {
  await decodeDamaged(trial, await chainSample(trial, 3));
}

/** `auto` in place of a pipeline, or of all but its first stage. */
export async function fuzzAuto(trial: Trial): Promise<void> {
  const { dice } = trial;
  const sample = dice.chance(0.5) ? anySample(trial) : await chainSample(trial, 12);
  const as = dice.chance(0.7) ? "auto" : `${parsePipeline(sample.as)[0].text} | auto`;
  await decodeDamaged(trial, { ...sample, as });
}
