/** Builds and runs the real stages that analysis tries, so that it never decodes anything itself. */

import type { Limits } from "../core/limits.ts";
import { chain, tryStages } from "../engine/stage/chain.ts";
import { standaloneContext } from "../engine/stage/context.ts";
import type { Setup } from "../engine/stage/definition.ts";
import type { Link, Stage } from "../engine/stage/link.ts";
import type { Message, Problem } from "../engine/stage/message.ts";
import type { Scheduler } from "../engine/stage/scheduler.ts";
import { getOrCreate } from "./bounded_map.ts";
import { TraitTable } from "./trait_table.ts";

/** What some stages made of some bytes. */
export interface TrialResult {
  messages: Message[];
  problems: Problem[];
}

/** Thrown by a trial of a stage whose code is still to come. Whoever tried it pauses the decoder, and then tries again. */
export class StillLoading {
  constructor(readonly loaded: Promise<unknown>) {}
}

/** Pauses the decoder until what a trial needed is loaded. Any other error is thrown again. */
export function pauseForLoading(error: unknown, scheduler: Scheduler): void {
  if (!(error instanceof StillLoading)) throw error;
  scheduler.pauseUntil(error.loaded);
}

/** Compiles pipelines from one setup, caches them, and tries them on bytes. */
export class TrialRunner {
  readonly setup: Setup;
  readonly limits: Limits;
  readonly traits: TraitTable;
  readonly #stages = new Map<string, Stage[]>();
  readonly #trialLinks = new Map<string, Link>();
  #result: TrialResult | undefined;

  constructor(setup: Setup) {
    this.setup = setup;
    this.limits = setup.limits;
    this.traits = TraitTable.for(setup.registry);
  }

  /** The stages of a pipeline. Some act differently when they are `last`. */
  stages(pipeline: string, last = false): Stage[] {
    // Some stages refuse to stand first, so they are made between two others.
    const text = last ? `raw | ${pipeline}` : `raw | ${pipeline} | raw`;
    return getOrCreate(this.#stages, text, () => this.setup.compile(text).slice(1, last ? undefined : -1));
  }

  /** Runs a copy of a message through stages that keep no state. It may throw {@linkcode StillLoading}. */
  tryOn(pipeline: string, message: Message): TrialResult {
    const link = this.#trialLinks.get(pipeline) ??
      getOrCreate(this.#trialLinks, pipeline, () => this.#linkTrial(pipeline));
    const result: TrialResult = this.#result = { messages: [], problems: [] };
    const copy = message.with(message.bytes);
    copy.value = message.value;
    link.message(copy);
    // What came out may be large, and must not stay in memory until the next trial.
    this.#result = undefined;
    return result;
  }

  /** The same for the beginning of a stream. A last frame that is cut off does not count as a problem. */
  tryStream(pipeline: string, bytes: Uint8Array): TrialResult {
    const { messages, problems } = tryStages(this.#loadedStages(pipeline), bytes, this.limits);
    return { messages, problems: problems.at(-1)?.code === "truncated" ? problems.slice(0, -1) : problems };
  }

  #linkTrial(pipeline: string): Link {
    const context = standaloneContext({
      message: (message) => this.#result!.messages.push(message),
      problem: (problem) => this.#result!.problems.push(problem),
      detected() {},
    }, this.limits);
    return chain(this.#loadedStages(pipeline), context);
  }

  #loadedStages(pipeline: string): Stage[] {
    const stages = this.stages(pipeline);
    for (const stage of stages) {
      const loaded = stage.load?.();
      if (loaded) throw new StillLoading(loaded);
    }
    return stages;
  }
}
