/** Content and transfer codings, as the stages that undo them. */

import type { ValueObject } from "../../core/value.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { STAGE_NAMES } from "./coding_names.ts";
import { fieldOf } from "./fields.ts";

/** No real server compresses this many times, and each layer multiplies the size of a bomb. */
const MAX_CODINGS = 4;

/** Makes the stages for codings, each on first use. */
export class Codings {
  readonly #stages = new Map<string, Stage>();
  readonly #setup: Setup;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  /** The stage that undoes one coding, if we have one. */
  stage(coding: string): Stage | undefined {
    const name = STAGE_NAMES.get(coding);
    if (name === undefined) return undefined;
    if (!this.#stages.has(name)) this.#stages.set(name, this.#setup.compile(name)[0]);
    return this.#stages.get(name);
  }

  /** The stages that undo a body's codings, outermost first, up to the first that we do not know. */
  undoing(headers: ValueObject): Stage[] {
    const stages: Stage[] = [];
    if (headers["content-encoding"] === undefined && headers["transfer-encoding"] === undefined) {
      return stages;
    }
    const applied = `${fieldOf(headers, "content-encoding")},${fieldOf(headers, "transfer-encoding")}`;
    for (const coding of applied.toLowerCase().split(",").map((name) => name.trim()).reverse()) {
      if (coding === "" || coding === "identity" || coding === "chunked") continue;
      const stage = this.stage(coding);
      if (stage === undefined || stages.length === MAX_CODINGS) break;
      stages.push(stage);
    }
    return stages;
  }
}
