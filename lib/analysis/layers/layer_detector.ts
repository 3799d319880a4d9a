/** Finds the layers of one message after another, and stops looking while they stay the same. */

import type { StageContext } from "../../engine/stage/context.ts";
import type { Link } from "../../engine/stage/link.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { pauseForLoading, type TrialResult, type TrialRunner } from "../trial_runner.ts";
import { isDamagedInstance, utf8Damage } from "./damage.ts";
import { mayHaveLayers, peel, type Peeled } from "./peel.ts";

/** Stands for layers that differ from one message to another. It is also the stage that reads such messages. */
export const MIXED_LAYERS = "auto";

/** The stages that every message has, or {@linkcode MIXED_LAYERS}. */
export type Layers = readonly string[] | typeof MIXED_LAYERS;

/** After this many messages in a row with the same layers, the next is expected to have them too. */
const STABLE_STREAK_MESSAGES = 16;

/** Layers as the stages of a pipeline. */
export function layerStages(layers: Layers): readonly string[] {
  return layers === MIXED_LAYERS ? [layers] : layers;
}

/** Peels messages and passes them on. */
export class LayerDetector {
  readonly #trials: TrialRunner;
  readonly #next: Link;
  readonly #context: StageContext;
  readonly #onChange: (layers: Layers, example: Message) => void;
  /** The layers that were last reported, if any. */
  #layers: Layers | undefined;
  /** The layers of the last message, as a list and as a pipeline, and how many in a row have had them. */
  #stages: readonly string[] = [];
  #pipeline = "";
  #streak = 0;
  /** Whether the layers come from damaged messages alone, which may have had more. */
  #wasDamaged = false;

  /**
   * `onChange` is called before a message whose layers differ from the `known` ones, or from those last reported.
   * `decoded` is how many messages have been seen to have the `known` layers.
   */
  constructor(
    trials: TrialRunner,
    next: Link,
    context: StageContext,
    known: Layers | undefined,
    onChange: (layers: Layers, example: Message) => void,
    decoded = STABLE_STREAK_MESSAGES,
  ) {
    this.#trials = trials;
    this.#next = next;
    this.#context = context;
    this.#layers = known;
    this.#onChange = onChange;
    if (known === undefined || known === MIXED_LAYERS || known.length === 0) return;
    this.#stages = known;
    this.#pipeline = known.join(" | ");
    this.#streak = decoded;
    this.#wasDamaged = decoded === 0;
  }

  message(message: Message): void {
    const { scheduler } = this.#context;
    if (scheduler.hasDeferred) return scheduler.deferCall(this, this.message, message);
    try {
      this.#decode(message);
    } catch (error) {
      pauseForLoading(error, scheduler);
      scheduler.deferCall(this, this.message, message);
    }
  }

  /** Every trial comes before anything is changed or passed on, so that this can be begun again. */
  #decode(message: Message): void {
    // A blank line is empty text, as it is under `lines` alone.
    if (message.bytes.length === 0 && this.#trials.traits.ofLastLayer(message).delimitedBy === "newline") {
      message.value = "";
    }
    const isStable = this.#streak >= STABLE_STREAK_MESSAGES;
    const quick = isStable && this.#pipeline === "" && this.#layers !== MIXED_LAYERS;
    if (quick && typeof message.value !== "object" && !mayHaveLayers(this.#trials.traits, message.bytes)) {
      return this.#next.message(message);
    }
    const usual = isStable && this.#pipeline !== "" ? this.#trials.tryOn(this.#pipeline, message) : undefined;
    if (usual?.problems.length === 0) return this.#forward(usual);
    const peeled = peel(this.#trials, message, { trusted: this.#stages, quick });
    // The message has the usual outer layer, and is damaged.
    const isDamaged = peeled.problems.length > 0 && peeled.stages[0] === this.#stages[0];
    if (
      this.#layers !== MIXED_LAYERS && this.#pipeline !== "" &&
      (isDamaged || isDamagedInstance(this.#trials.traits, peeled, this.#stages))
    ) {
      return this.#forward(usual ?? this.#trials.tryOn(this.#pipeline, message));
    }
    const damage = peeled.stages.length === 0 && !quick ? utf8Damage(message.bytes) : undefined;
    if (damage) return this.#context.out.problem(problemWith(message, "auto", damage));
    this.#update(peeled, message);
    this.#forward(peeled);
  }

  #update({ stages, messages, problems }: Peeled, message: Message): void {
    const pipeline = stages.join(" | ");
    const isSame = pipeline === this.#pipeline;
    const isDeeper = this.#wasDamaged && this.#stages.every((stage, depth) => stage === stages[depth]);
    this.#wasDamaged = this.#layers === undefined && problems.length > 0;
    // Where layers have differed, one message's must not hide those of the next, such as JSON inside zlib.
    this.#streak = isSame && this.#layers !== MIXED_LAYERS ? this.#streak + 1 : 0;
    this.#stages = stages;
    this.#pipeline = pipeline;
    if (this.#layers === MIXED_LAYERS || (isSame && this.#layers !== undefined)) return;
    this.#layers = this.#layers === undefined || isDeeper ? stages : MIXED_LAYERS;
    this.#onChange(this.#layers, messages[0] ?? message);
  }

  #forward({ messages, problems }: TrialResult): void {
    for (const message of messages) this.#next.message(message);
    for (const problem of problems) this.#context.out.problem(problem);
  }
}
