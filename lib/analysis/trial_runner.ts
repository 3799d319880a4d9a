/** Builds the real stages that `auto` tries and settles on, so that it never decodes anything itself. */

import type { Limits } from "../core/limits.ts";
import { chain, standaloneContext, tryStages } from "../engine/stage/chain.ts";
import type { Setup } from "../engine/stage/definition.ts";
import type { Link, Stage } from "../engine/stage/link.ts";
import type { Message, Problem } from "../engine/stage/message.ts";

/** What some stages made of some bytes. */
export interface TrialResult {
  messages: Message[];
  problems: Problem[];
}

/** Peers choose what gets compiled, so only this many pipelines are remembered. */
const REMEMBERED = 256;

/** The value for a key, made on first use. Once there are too many, the oldest is forgotten. */
export function remembered<T>(map: Map<string, T>, key: string, make: () => T, most = REMEMBERED): T {
  if (!map.has(key)) {
    if (map.size >= most) map.delete(map.keys().next().value!);
    map.set(key, make());
  }
  return map.get(key)!;
}

/** One `auto` stage's means of making and trying others. */
export class TrialRunner {
  readonly setup: Setup;
  readonly limits: Limits;
  readonly #stages = new Map<string, Stage[]>();
  readonly #trials = new Map<string, Link>();
  #outcome: TrialResult = { messages: [], problems: [] };

  constructor(setup: Setup) {
    this.setup = setup;
    this.limits = setup.limits;
  }

  /** The stages of a pipeline. Some act differently when they are `last`. */
  stages(pipeline: string, last = false): Stage[] {
    // Some stages refuse to stand first, so they are made between two others.
    const text = last ? `raw | ${pipeline}` : `raw | ${pipeline} | raw`;
    return remembered(this.#stages, text, () => this.setup.compile(text).slice(1, last ? undefined : -1));
  }

  /** Runs a copy of a message through stages that keep no state. */
  tryOn(pipeline: string, message: Message): TrialResult {
    const link = this.#trials.get(pipeline) ??
      remembered(this.#trials, pipeline, () => this.#trial(pipeline));
    const outcome = this.#outcome = { messages: [], problems: [] };
    const copy = message.with(message.bytes);
    copy.value = message.value;
    link.message(copy);
    return outcome;
  }

  /** Runs stages over the beginning of a stream. A frame that it cuts off is no problem. */
  tryStream(pipeline: string, bytes: Uint8Array): TrialResult {
    const { messages, problems } = tryStages(this.stages(pipeline), bytes, this.limits);
    return { messages, problems: problems.at(-1)?.code === "truncated" ? problems.slice(0, -1) : problems };
  }

  #trial(pipeline: string): Link {
    const context = standaloneContext({
      message: (message) => this.#outcome.messages.push(message),
      problem: (problem) => this.#outcome.problems.push(problem),
      detected() {},
    }, this.limits);
    return chain(this.stages(pipeline), context);
  }
}
