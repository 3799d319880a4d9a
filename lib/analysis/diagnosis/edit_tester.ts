/** Tries edits of the user's pipeline with the real stages, so that a hint has been seen to work. */

import type { Limits } from "../../core/limits.ts";
import { chain, datagram, openStream } from "../../engine/stage/chain.ts";
import { standaloneContext } from "../../engine/stage/context.ts";
import type { Registry, Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Call } from "../../engine/stage/params.ts";
import type { StageInfo, TraitTable } from "../trait_table.ts";
import { TrialRunner } from "../trial_runner.ts";

/** The most that a message may hold, or expand to, in a trial. */
const MAX_TRIAL_MESSAGE_BYTES = 2 * 1024 * 1024;

/** A trial succeeds early once it has given this many messages and no problem. */
const CONVINCING_MESSAGES = 64;

/** After this many messages, a stream that is still open may stop inside the next. */
const MIN_MESSAGES_IF_OPEN = 3;

/** What one stage of the pipeline was given. */
export interface StageInput {
  tester: EditTester;
  /** The stage's index in the pipeline. */
  index: number;
  stage: StageInfo;
  bytes: Uint8Array;
  /** Whether the bytes begin a stream. Otherwise they are a message. */
  stream: boolean;
  /** Whether nothing follows them. */
  ended: boolean;
  /** Whether this is the stage that reported the problem. Otherwise a later one did. */
  failed: boolean;
}

/** A change to the pipeline at an input's stage: stages to `insert` there, and how many to `drop` from there on. */
export interface PipelineEdit {
  insert?: readonly string[];
  drop?: number;
}

/** Thrown to stop a trial whose result is known. */
const STOP_TRIAL = Symbol("stop trial");

/** The user's pipeline, and the means to build edited copies of it. */
export class EditTester {
  readonly calls: readonly Call[];
  readonly stages: readonly Stage[];
  readonly limits: Limits;
  readonly registry: Registry;
  readonly traits: TraitTable;
  readonly #trials: TrialRunner;

  constructor(calls: readonly Call[], stages: readonly Stage[], setup: Setup) {
    this.calls = calls;
    this.stages = stages;
    this.limits = { ...setup.limits, message: Math.min(setup.limits.message, MAX_TRIAL_MESSAGE_BYTES) };
    this.#trials = new TrialRunner(setup);
    this.registry = setup.registry;
    this.traits = this.#trials.traits;
  }

  /** What is known of the stage at `index`. Past the end of the pipeline, that is nothing. */
  stageAt(index: number): StageInfo {
    return this.traits.of(this.calls[index]?.name ?? "");
  }

  /** Whether a trial from `index` on includes a strict stage, so that its success is evidence. */
  hasStrictStage(index: number): boolean {
    return this.calls.slice(index, this.#endOfTrial(index)).some(({ name }) => this.traits.of(name).strict);
  }

  /** The stages from an input's stage on, after an edit. */
  stagesFor({ index }: StageInput, { insert = [], drop = 0 }: PipelineEdit): Stage[] {
    const kept = this.stages.slice(index + drop, this.#endOfTrial(index));
    return [...insert.flatMap((text) => this.#trials.stages(text)), ...kept];
  }

  /** Trials stop before a stage that asks for that, and before `auto`, which accepts anything and learns from it. */
  #endOfTrial(index: number): number {
    const end = this.calls.findIndex(({ name }, at) => at >= index && this.traits.of(name).noTrials);
    return end < 0 ? this.calls.length : end;
  }
}

/**
 * Whether the edited pipeline reads an input's bytes, or others in their place, without a problem. It is false for an
 * edit that inserts a stage with code to load, which cannot be tried.
 */
export function works(input: StageInput, edit: PipelineEdit, bytes: Uint8Array = input.bytes): boolean {
  const { tester } = input;
  if (edit.insert?.some((stage) => tester.traits.of(stage).loads)) return false;
  let [messages, failed, ending] = [0, false, false];
  const out = {
    message() {
      if (++messages === CONVINCING_MESSAGES && !ending) throw STOP_TRIAL;
    },
    problem() {
      failed = true;
      if (!ending) throw STOP_TRIAL;
    },
    detected() {},
  };
  const link = chain(tester.stagesFor(input, edit), standaloneContext(out, tester.limits));
  try {
    if (!input.stream) link.message(datagram(bytes));
    else {
      const sink = openStream(link);
      sink.write(bytes);
      const mayContinue = !input.ended && messages >= MIN_MESSAGES_IF_OPEN;
      ending = true;
      sink.end();
      if (mayContinue) return true;
    }
    link.close();
  } catch (error) {
    if (error !== STOP_TRIAL) throw error;
  }
  return messages > 0 && !failed;
}
