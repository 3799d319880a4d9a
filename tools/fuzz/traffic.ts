/** The targets that mutate what a peer sends. */

import { utf8 } from "../../lib/core/bytes.ts";
import { UsageError } from "../../lib/core/errors.ts";
import type { Limits } from "../../lib/core/limits.ts";
import { findStage, type Pipeline } from "../../lib/engine/pipeline/compile.ts";
import { PipelineEncoder } from "../../lib/engine/pipeline/encode.ts";
import { parsePipeline } from "../../lib/engine/pipeline/syntax.ts";
import type { Connection, TrafficEvent } from "../../lib/engine/traffic/events.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";
import type { Rng } from "../eval/primitives.ts";
import { checkAccounted } from "./accounting.ts";
import type { CaseState } from "./case_state.ts";
import type { TrafficChunk, TrafficSample } from "./corpus.ts";
import { randomBytes, randomCall, randomChain, randomValue } from "./generate.ts";
import { mutate, splitRandomly } from "./mutate.ts";

const ENDPOINTS = { client: "10.0.0.1:50000", server: "10.0.0.2:9000" };

/** Mostly none; otherwise limits so low that small inputs meet them. */
export function randomLimits(rng: Rng): Partial<Limits> {
  if (rng.chance(0.75)) return {};
  const names = ["message", "message", "depth", "elements", "header", "flows", "reassembly", "buffered"];
  return Object.fromEntries([0, 1].map(() => [rng.pick(names), rng.between(1, rng.pick([4, 40, 400]))]));
}

/** Any sample of the corpus. */
export function anySample({ rng, corpus }: CaseState): TrafficSample {
  return rng.pick(rng.pick(corpus.samples));
}

/** The events for a conversation as a file, datagrams, or a connection that may have gaps and no beginning. */
export function randomEvents(rng: Rng, { chunks, datagrams }: Omit<TrafficSample, "as">): TrafficEvent[] {
  const transport = rng.chance(datagrams ? 0.9 : 0.15) ? "udp" : "tcp";
  const isFile = transport === "tcp" && chunks.every(({ dir }) => dir === "c2s") && rng.chance(0.3);
  const lossy = transport === "tcp" && !isFile && rng.chance(0.3);
  const conn: Connection = isFile
    ? { id: 1 }
    : { id: 1, transport, ...ENDPOINTS, midstream: lossy && rng.chance(0.5) };
  let clock = 1e15;
  const time = () => isFile ? undefined : clock += rng.chance(0.03) ? 5e6 : 1000;

  const events: TrafficEvent[] = [{ kind: "open", time: time(), conn }];
  for (const { dir, bytes: whole } of chunks) {
    const parts = transport === "udp" ? [whole] : splitRandomly(rng, whole);
    for (const bytes of parts) {
      const common = { time: time(), conn, dir };
      const lost = lossy && rng.chance(1 / (parts.length + 2));
      events.push(
        lost ? { kind: "gap", ...common, count: bytes.length } : { kind: "data", ...common, bytes },
      );
    }
  }
  return [...events, { kind: "close", time: time(), conn, how: "fin" }];
}

function damaged(state: CaseState, chunks: TrafficChunk[]): TrafficChunk[] {
  const { rng } = state;
  const result = [...chunks];
  do {
    const at = rng.between(0, result.length - 1);
    const { dir, bytes } = result[at];
    const changed = {
      dir,
      bytes: mutate(rng, bytes, rng.chance(0.3) ? anySample(state).chunks[0].bytes : bytes),
    };
    if (rng.chance(0.8)) result[at] = changed;
    else result.splice(rng.between(0, result.length), 0, rng.pick([changed, result[at]]));
  } while (rng.chance(0.3));
  return result;
}

/** Decodes a damaged form of a sample, and checks the outcome. */
export async function decodeDamaged(state: CaseState, sample: TrafficSample): Promise<void> {
  const { rng, inputs } = state;
  const options = { limits: randomLimits(rng), explain: rng.chance(0.2) };
  const events = randomEvents(rng, { ...sample, chunks: damaged(state, sample.chunks) });
  const steps = events.flatMap((event) =>
    event.kind === "data" ? event.bytes.toHex() : event.kind === "gap" ? `(${event.count} lost)` : []
  );
  Object.assign(inputs, { as: sample.as, ...options, conn: events[0].conn, bytes: steps.join(" ") });
  const pipeline = await compilePipeline(sample.as, options);
  checkAccounted(pipeline, events);
}

/** A sample with its own pipeline, whose first stage may get other arguments. */
export function fuzzStage(state: CaseState): Promise<void> {
  let sample;
  do sample = anySample(state); while (sample.as.includes("auto"));
  const [first, ...rest] = parsePipeline(sample.as);
  const call = state.rng.chance(0.3) ? randomCall(state.rng, findStage(REGISTRY, first)) : first.text;
  return decodeDamaged(state, { ...sample, as: [call, ...rest.map(({ text }) => text)].join(" | ") });
}

/** Random messages as a pipeline encodes them. If the pipeline refuses them, any sample is used instead. */
function encoded(state: CaseState, pipeline: Pipeline, maxMessages: number): Omit<TrafficSample, "as"> {
  const { rng } = state;
  const datagrams = rng.chance(0.2);
  const parses = pipeline.definitions.at(-1)!.kind === "parser";
  try {
    const encoder = new PipelineEncoder(pipeline, { datagrams });
    const wire = Array.from({ length: rng.between(1, maxMessages) }, () => {
      return encoder.encode(parses ? utf8(JSON.stringify(randomValue(rng, 2))) : randomBytes(rng));
    });
    return { datagrams, chunks: [...wire, encoder.end()].map((bytes) => ({ dir: "c2s", bytes })) };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return anySample(state);
  }
}

async function chainSample(state: CaseState, maxMessages: number): Promise<TrafficSample> {
  const as = state.inputs.as = randomChain(state.rng);
  return { ...encoded(state, await compilePipeline(as), maxMessages), as };
}

/** A random chain of stages, on what it encodes itself. */
export async function fuzzChain(state: CaseState): Promise<void> {
  await decodeDamaged(state, await chainSample(state, 3));
}

/** `auto` in place of a pipeline, or of all but its first stage. */
export async function fuzzAuto(state: CaseState): Promise<void> {
  const { rng } = state;
  const sample = rng.chance(0.5) ? anySample(state) : await chainSample(state, 12);
  const as = rng.chance(0.7) ? "auto" : `${parsePipeline(sample.as)[0].text} | auto`;
  await decodeDamaged(state, { ...sample, as });
}
