/** Decides, for one flow, which problems are examined and on which bytes. */

import type { Problem } from "../../engine/stage/message.ts";
import type { Allowance } from "./allowance.ts";
import { FIRST_CHECKS, LATER_CHECKS } from "./checks.ts";
import { isCompression } from "./content/compression.ts";
import { asUtf8Damage } from "./content/damage.ts";
import { guessFromHeader } from "./framing/header.ts";
import { explainLengths } from "./framing/lengths.ts";
import type { Trouble } from "./framing/out_of_step.ts";
import { isWorthSearching, searchFraming } from "./framing/search.ts";
import { type Check, firstOf, type Lab, type Scene, works } from "./lab.ts";
import { EXAMINED_BYTES, type Excerpt, type Sample } from "./sample.ts";

/** The problems that a wrong pipeline can cause. */
const DIAGNOSED = /^(invalid|truncated|too-large|bad-length|skipped|trailing|size-mismatch)$/;

/** How many problems of a flow are examined in full, apart from those at its end. */
const EXAMINATIONS = 4;

/** The work of repeating one check, and of searching for a framing, as shares of an examination. */
const [ONE_CHECK, SEARCH] = [1 / 16, 8];

/** What one stage of a flow is reading. */
export interface Site {
  /** The stream, if it reads one. */
  sample: Sample | undefined;
  /** Whether that is the flow's own stream, in which problems have their offsets. */
  root: boolean;
  /** The message that it is cutting further, if it is a framer. */
  cutting: Uint8Array | undefined;
}

/** The diagnosis of one direction of one connection. */
export class Inquiry {
  /** One for each stage. */
  readonly sites: (Site | undefined)[] = [];
  #examined = 0;
  /** What was found of the whole stream, which explains later problems too, and how many bytes had then come. */
  #finding: { hint: string; seen: number } | undefined = undefined;
  /** The check that explained the last message, which is likely to explain the next. */
  #lead: Check | undefined = undefined;
  /** The offset of the last length that was refused. */
  #refused: number | undefined = undefined;

  constructor(readonly lab: Lab, readonly allowance: Allowance) {}

  /** The problem that the stage at `index` reported, with what can be said of its cause. */
  diagnose(index: number, problem: Problem): Problem {
    if (!DIAGNOSED.test(problem.code)) return problem;
    const damaged = asUtf8Damage(problem);
    if (damaged) return damaged;
    // A decompressor takes any data that stops early for a compressor never closed; other stages know better.
    if (problem.hint !== undefined && !isCompression(this.lab.calls[index].name)) return problem;
    const hint = this.#explain(index, problem);
    return hint === undefined ? problem : { ...problem, hint };
  }

  #explain(index: number, problem: Problem): string | undefined {
    if (!this.allowance.earn() || this.sites.some((site) => site?.sample?.broken)) return this.#finding?.hint;
    // More bytes may bear a finding out or refute it; the same bytes would only repeat it.
    if (this.#finding?.seen === this.#seen) return this.#finding.hint;
    const atEnd = this.sites.some((site) => site?.root && site.sample?.ended);
    if (this.#examined >= EXAMINATIONS + (atEnd ? 2 : 0)) {
      return this.#finding?.hint ?? this.#repeat(index, problem);
    }
    this.#examined++;
    this.#finding = undefined;
    return this.#examine(index, problem);
  }

  /** A number that grows with the bytes that have come. */
  get #seen(): number {
    return this.sites.reduce((sum, site) => sum + (site?.sample?.end ?? 0), 0);
  }

  #examine(index: number, problem: Problem): string | undefined {
    // The fault may lie with any earlier stage, and the outermost explains most.
    const scenes = this.sites.slice(0, index + 1).flatMap((_, at) => this.#scene(at, index, problem) ?? []);
    this.allowance.spend(scenes.reduce((sum, { bytes }) => sum + bytes.length, 0));
    const suspects = scenes.filter((scene) => !works(scene, {}));
    return this.#ask(suspects, (scene) => this.#run(FIRST_CHECKS, scene)) ??
      this.#ask(scenes, (scene) => explainLengths(scene, this.#trouble(scene, index, problem))) ??
      this.#ask(suspects, (scene) => this.#run(LATER_CHECKS, scene)) ??
      this.#ask(suspects.filter((scene) => isWorthSearching(scene, problem)), (scene) => {
        this.allowance.spend(scene.bytes.length, SEARCH);
        return searchFraming(scene);
      }) ?? firstOf(scenes, (scene) => guessFromHeader(scene, problem));
  }

  /** The first hint for any of the scenes. One about the flow's own stream is kept. */
  #ask(scenes: Scene[], check: Check): string | undefined {
    return firstOf(scenes, (scene) => {
      const hint = check(scene);
      if (hint && scene.stream && this.sites[scene.index]!.root) this.#finding = { hint, seen: this.#seen };
      return hint;
    });
  }

  #run(checks: readonly Check[], scene: Scene): string | undefined {
    return firstOf(checks, (check) => {
      const hint = check(scene);
      if (hint !== undefined && scene.failed) this.#lead = check;
      return hint;
    });
  }

  #repeat(index: number, problem: Problem): string | undefined {
    const scene = this.#lead && this.#scene(index, index, problem);
    if (scene === undefined) return undefined;
    this.allowance.spend(scene.bytes.length, ONE_CHECK);
    return this.#lead!(scene);
  }

  /** What the stage at `index` was given, if that is known, when the stage at `failing` reported a problem. */
  #scene(index: number, failing: number, problem: Problem): Scene | undefined {
    const { sample, cutting } = this.sites[index]!;
    const failed = index === failing;
    const stream = cutting === undefined && sample !== undefined;
    const bytes = stream
      ? sample.from(sample.start, this.#excerpt(index, failing, problem))
      : cutting ?? (failed ? problem.input : undefined);
    if (bytes === undefined || bytes.length > EXAMINED_BYTES) return undefined;
    const ended = !stream || (sample.ended && sample.start + bytes.length === sample.end);
    return { lab: this.lab, index, name: this.lab.calls[index].name, bytes, stream, ended, failed };
  }

  /** A problem's bytes, if they are a part of the stream that the stage at `index` reads. */
  #excerpt(index: number, failing: number, { offset, bytes, input }: Problem): Excerpt | undefined {
    const { stages } = this.lab;
    const { root } = this.sites[index]!;
    if (index === failing) {
      if (root) return { offset, bytes: input ?? bytes };
      // Offsets inside a body are not known, but a parser shows the whole of what it gathered.
      return input?.length === this.sites[index]!.sample!.end ? { offset: 0, bytes: input } : undefined;
    }
    const isItsFrame = stages[index].frames &&
      !stages.slice(index + 1, failing + 1).some(({ frames }) => frames);
    return root && isItsFrame ? { offset, bytes } : undefined;
  }

  /** Where in its stream a framer may have lost its footing. */
  #trouble(scene: Scene, failing: number, problem: Problem): Trouble | undefined {
    const { sample, root } = this.sites[scene.index]!;
    if (!scene.stream || !root || sample === undefined) return undefined;
    const { code, offset, size } = problem;
    if (scene.failed && (code === "too-large" || code === "bad-length")) {
      sample.note(problem);
      this.#refused = offset;
    }
    const excerpt = this.#excerpt(scene.index, failing, problem);
    const own = code === "skipped" ? this.#refused ?? offset : offset;
    return {
      start: sample.start,
      end: sample.end,
      places: scene.failed ? [own] : [offset + size, offset],
      read: (from) => sample.from(from, excerpt),
    };
  }
}
