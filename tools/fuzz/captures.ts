/** The target that mutates capture files. */

import type { Connection, TrafficEvent } from "../../lib/engine/traffic/events.ts";
import { Recording } from "../../lib/session/recording.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";
import { captureEvents } from "./capture_events.ts";
import type { CaseState } from "./case_state.ts";
import { mutate, overwrite, splitRandomly } from "./mutate.ts";
import { checkedEntries } from "./outcomes.ts";
import { anySample, randomEvents, randomLimits } from "./traffic.ts";

/** More of a capture would only make cases slow. */
const MAX_CAPTURE_BYTES = 6000;

/** What `-w` writes for some traffic. */
function recorded({ folder }: CaseState, events: TrafficEvent[]): Uint8Array {
  const path = `${folder}/recording.pcapng`;
  const recording = new Recording(path, { force: true });
  try {
    for (const event of events) recording.add(event);
  } finally {
    recording.file.close();
  }
  return Deno.readFileSync(path);
}

/** Each connection opens once, before all else, and has nothing after its close. */
function checkOrder(events: TrafficEvent[]): void {
  const open = new Set<Connection>();
  for (const { kind, conn } of events) {
    if (conn === undefined || kind === "problem") continue;
    if (open.has(conn) === (kind === "open")) {
      throw new Error(`Connection ${conn.id} has "${kind}" out of turn`);
    }
    if (kind === "close") open.delete(conn);
    else open.add(conn);
  }
}

/** A damaged capture or recording is read, decoded, and sometimes recorded again as `decode -w` would. */
export async function fuzzCapture(state: CaseState): Promise<void> {
  const { rng, corpus, inputs } = state;
  const sample = anySample(state);
  const isRecording = rng.chance(0.4);
  const valid = (isRecording ? recorded(state, randomEvents(rng, sample)) : rng.pick(corpus.captures))
    .subarray(
      0,
      MAX_CAPTURE_BYTES,
    );
  const capture = rng.chance(0.8) ? overwrite(rng, valid, 60) : mutate(rng, valid);
  const as = isRecording ? sample.as : rng.pick(["raw", "lines", "http", "u16be"]);
  const limits = randomLimits(rng);
  Object.assign(inputs, { as, limits, capture: capture.toHex() });

  const pipeline = await compilePipeline(as, { limits });
  const events = await captureEvents(
    rng.chance(0.2) ? splitRandomly(rng, capture) : [capture],
    pipeline.limits,
  );
  checkOrder(events);
  checkedEntries(pipeline, events);
  if (rng.chance(0.2)) recorded(state, events);
}
