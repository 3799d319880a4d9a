/** Tries edits of the user's pipeline with the real stages, so that a hint has been seen to work. */

import type { Limits } from "../../core/limits.ts";
import type { Registry, Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Call } from "../../engine/stage/params.ts";
import type { StageInfo, TraitTable } from "../trait_table.ts";
import { TrialRunner } from "../trial_runner.ts";
import type { PipelineEdit } from "./edit.ts";
import type { ConnectionSide } from "./side.ts";
import { runTrial, type Trial } from "./trial.ts";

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
  /** The direction that the bytes were sent in. */
  side: ConnectionSide;
}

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

/** Runs the edited pipeline on an input's bytes, or on others in their place, until its result is clear. */
export function tryEdit(input: StageInput, edit: PipelineEdit, bytes: Uint8Array = input.bytes): Trial {
  const { tester, stream } = input;
  return runTrial(tester.stagesFor(input, edit), bytes, tester.limits, {
    stream,
    isDone: ({ messages, problems }) => problems > 0 || messages >= CONVINCING_MESSAGES,
  });
}

/** Whether an edit inserts a stage with code to load, and so cannot be tried. */
export function needsLoading({ tester }: StageInput, { insert = [] }: PipelineEdit): boolean {
  return insert.some((stage) => tester.traits.of(stage).loads);
}

/** Whether the edited pipeline reads an input's bytes, or others in their place, without a problem. */
export function works(input: StageInput, edit: PipelineEdit, bytes: Uint8Array = input.bytes): boolean {
  if (needsLoading(input, edit)) return false;
  const trial = tryEdit(input, edit, bytes);
  if (trial.problems > 0) return false;
  if (trial.messages > 0 && !trial.failedAtEnd) return true;
  if (input.ended || trial.messagesBeforeEnd < MIN_MESSAGES_IF_OPEN) return false;
  // Waiting for more bytes at the message on which the user's pipeline fails is no better than failing.
  const given = tryEdit(input, {});
  return given.problems === 0 || trial.messagesBeforeEnd > given.messagesBeforeEnd;
}
