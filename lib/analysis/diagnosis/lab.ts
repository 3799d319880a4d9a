/** Tries variations of the given pipeline with the real stages, so that a hint has been seen to work. */

import type { Limits } from "../../core/limits.ts";
import { chain, datagram, openStream, standaloneContext } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Call } from "../../engine/stage/params.ts";
import { TrialRunner } from "../trial_runner.ts";

/** The most that a message may hold, or expand to, in a trial. */
export const TRIAL_BYTES = 2 * 1024 * 1024;

/** A trial is believed once it has given this many messages and no problem. */
const CONVINCING = 64;

/** With this many, the last may be unfinished. */
const SEVERAL = 3;

/** Stages that refuse nearly all bytes that were not meant for them. */
const STRICT = /^(jsons?|gzip|zlib|deflate|zstd|jpeg|nrbf|msgpack|cbor)$/;

/** Trials stop before these. `auto` takes anything and would learn from it; a wrong checksum starts a long search. */
const UNTRIED = /^(auto|checksum)$/;

/** What one stage of the pipeline was given. */
export interface Scene {
  lab: Lab;
  /** The stage's place in the pipeline, and its name. */
  index: number;
  name: string;
  bytes: Uint8Array;
  /** Whether the bytes begin a stream. Otherwise they are a message. */
  stream: boolean;
  /** Whether nothing follows them. */
  ended: boolean;
  /** Whether this is the stage that reported the problem. Otherwise a later one did. */
  failed: boolean;
}

/** Looks for one kind of mistake, and gives the hint if the bytes bear it out. */
export type Check = (scene: Scene) => string | undefined;

/** A change to the pipeline at a scene's stage: stages to `insert` there, and how many to `drop` from there on. */
export interface Edit {
  insert?: readonly string[];
  drop?: number;
}

/** Stops a trial whose result is known. */
const DECIDED = Symbol("decided");

/** The given pipeline, and the means to vary it. */
export class Lab {
  readonly calls: readonly Call[];
  readonly stages: readonly Stage[];
  readonly limits: Limits;
  readonly #trials: TrialRunner;

  constructor(calls: readonly Call[], stages: readonly Stage[], setup: Setup) {
    this.calls = calls;
    this.stages = stages;
    this.limits = { ...setup.limits, message: Math.min(setup.limits.message, TRIAL_BYTES) };
    this.#trials = new TrialRunner(setup);
  }

  /** Whether it means something that the stages from `index` on, and before `end`, accept some bytes. */
  isStrict(index: number, end: number = this.#endOfTrial(index)): boolean {
    return this.calls.slice(index, end).some(({ name }) => STRICT.test(name));
  }

  /** The stages from a scene's on, after an edit. */
  stagesFor({ index }: Scene, { insert = [], drop = 0 }: Edit): Stage[] {
    const kept = this.stages.slice(index + drop, this.#endOfTrial(index));
    return [...insert.flatMap((text) => this.#trials.stages(text)), ...kept];
  }

  #endOfTrial(index: number): number {
    const end = this.calls.findIndex(({ name }, place) => place >= index && UNTRIED.test(name));
    return end < 0 ? this.calls.length : end;
  }
}

/** Whether the edited pipeline reads a scene's bytes, or others in their place, without a problem. */
export function works(scene: Scene, edit: Edit, bytes: Uint8Array = scene.bytes): boolean {
  let [messages, failed, ending] = [0, false, false];
  const out = {
    message() {
      if (++messages === CONVINCING && !ending) throw DECIDED;
    },
    problem() {
      failed = true;
      if (!ending) throw DECIDED;
    },
    detected() {},
  };
  const link = chain(scene.lab.stagesFor(scene, edit), standaloneContext(out, scene.lab.limits));
  try {
    if (!scene.stream) link.message(datagram(bytes));
    else {
      const sink = openStream(link);
      sink.write(bytes);
      const mayGoOn = !scene.ended && messages >= SEVERAL;
      ending = true;
      sink.end();
      if (mayGoOn) return true;
    }
    link.close();
  } catch (error) {
    if (error !== DECIDED) throw error;
  }
  return messages > 0 && !failed;
}

/** The edit that puts a framer in a scene's place, and in that of a following stage whose work it does too. */
export function replacing({ lab, index }: Scene, framer: string): Edit {
  const next = lab.calls[index + 1]?.name;
  return { insert: [framer], drop: next === (framer === "jsons" ? "json" : framer) ? 2 : 1 };
}

/** The whole pipeline after an edit, quoted for a sentence. */
export function edited({ lab, index }: Scene, { insert = [], drop = 0 }: Edit): string {
  const texts = lab.calls.map(({ text }) => text).toSpliced(index, drop, ...insert);
  return `\`${texts.join(" | ") || "raw"}\``;
}

/** A hint: the cause, and the pipeline to try. */
export function advise(scene: Scene, cause: string, edit: Edit): string {
  return `${cause}; try ${edited(scene, edit)}.`;
}

/** The hint, if the edited pipeline works on the scene's bytes. */
export function adviseIfWorks(scene: Scene, cause: string, edit: Edit): string | undefined {
  return works(scene, edit) ? advise(scene, cause, edit) : undefined;
}

/** What a scene's bytes are, to begin a sentence with. */
export function subject({ stream }: Scene): string {
  return stream ? "The stream" : "The message";
}

/** The first result that is not undefined. */
export function firstOf<T, R>(items: Iterable<T>, attempt: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const result = attempt(item);
    if (result !== undefined) return result;
  }
}
