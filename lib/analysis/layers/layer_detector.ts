/** Finds the layers of one message after another, and stops looking while they stay the same. */

import type { Link, StageContext } from "../../engine/stage/link.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import type { TrialResult, TrialRunner } from "../trial_runner.ts";
import { isDamagedOne, utf8Damage } from "./damage.ts";
import { mayHaveLayers, peel, type Peeled } from "./peel.ts";

/** The stages that every message has, or `auto` if they differ. */
export type Layers = readonly string[] | "auto";

/** After this many messages in a row with the same layers, the next is expected to have them too. */
const HABIT = 16;

/** Layers as the stages of a pipeline. */
export function layerStages(layers: Layers): readonly string[] {
  return layers === "auto" ? [layers] : layers;
}

/** Peels messages and passes them on. */
export class LayerDetector {
  readonly #trials: TrialRunner;
  readonly #next: Link;
  readonly #context: StageContext;
  readonly #changed: (layers: Layers, example: Message) => void;
  /** What has been reported, if anything. */
  #layers: Layers | undefined;
  /** The layers of the last message, as a list and as a pipeline, and how many in a row have had them. */
  #stages: readonly string[] = [];
  #pipeline = "";
  #run = 0;
  /** Whether the layers come from damaged messages alone, which may have had more. */
  #wasDamaged = false;

  /**
   * `changed` is called before a message that does not have the layers `known`, or those last reported. `decoded` is
   * how many messages have shown those.
   */
  constructor(
    trials: TrialRunner,
    next: Link,
    context: StageContext,
    known: Layers | undefined,
    changed: (layers: Layers, example: Message) => void,
    decoded = HABIT,
  ) {
    this.#trials = trials;
    this.#next = next;
    this.#context = context;
    this.#layers = known;
    this.#changed = changed;
    if (known === undefined || known === "auto" || known.length === 0) return;
    this.#stages = known;
    this.#pipeline = known.join(" | ");
    this.#run = decoded;
    this.#wasDamaged = decoded === 0;
  }

  message(message: Message): void {
    const isHabit = this.#run >= HABIT;
    const hasty = isHabit && this.#pipeline === "" && this.#layers !== "auto";
    if (hasty && typeof message.value !== "object" && !mayHaveLayers(message.bytes)) {
      return this.#next.message(message);
    }
    const usual = isHabit && this.#pipeline !== "" ? this.#trials.tryOn(this.#pipeline, message) : undefined;
    if (usual?.problems.length === 0) return this.#pass(usual);
    const peeled = peel(this.#trials, message, { trusted: this.#stages, hasty });
    // It has the usual layers, and is damaged.
    const isBroken = peeled.problems.length > 0 && peeled.stages[0] === this.#stages[0];
    if (
      this.#layers !== "auto" && this.#pipeline !== "" && (isBroken || isDamagedOne(peeled, this.#stages))
    ) {
      return this.#pass(usual ?? this.#trials.tryOn(this.#pipeline, message));
    }
    const damage = peeled.stages.length === 0 && !hasty ? utf8Damage(message.bytes) : undefined;
    if (damage) return this.#context.out.problem(problemWith(message, "auto", damage));
    this.#learn(peeled, message);
    this.#pass(peeled);
  }

  #learn({ stages, messages, problems }: Peeled, message: Message): void {
    const pipeline = stages.join(" | ");
    const isSame = pipeline === this.#pipeline;
    const isDeeper = this.#wasDamaged && this.#stages.every((stage, depth) => stage === stages[depth]);
    this.#wasDamaged = this.#layers === undefined && problems.length > 0;
    // Where layers have differed, one message's must not hide those of the next, such as JSON inside zlib.
    this.#run = isSame && this.#layers !== "auto" ? this.#run + 1 : 0;
    this.#stages = stages;
    this.#pipeline = pipeline;
    if (this.#layers === "auto" || (isSame && this.#layers !== undefined)) return;
    this.#layers = this.#layers === undefined || isDeeper ? stages : "auto";
    this.#changed(this.#layers, messages[0] ?? message);
  }

  #pass({ messages, problems }: TrialResult): void {
    for (const message of messages) this.#next.message(message);
    for (const problem of problems) this.#context.out.problem(problem);
  }
}
