/** Decides, for one direction of a connection, which problems are examined and on which bytes. */

import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Problem } from "../../engine/stage/message.ts";
import { FIRST_CHECKS, LATER_CHECKS } from "./checks.ts";
import { asUtf8Damage } from "./content/damage.ts";
import { EditTester, type StageInput, works } from "./edit_tester.ts";
import { checkOtherDirection } from "./framing/other_direction.ts";
import { guessFromHeader } from "./framing/header.ts";
import { explainLengths } from "./framing/lengths.ts";
import type { SyncLoss } from "./framing/misalignment.ts";
import { isWorthSearching, searchFraming } from "./framing/search.ts";
import { firstOf, type HintCheck } from "./hints.ts";
import type { ConnectionSide } from "./side.ts";
import { type Excerpt, MAX_EXAMINED_BYTES, type StreamHistory } from "./stream_history.ts";
import { TokenBucket } from "./token_bucket.ts";

/** The problems that a wrong pipeline can cause. */
const DIAGNOSED_CODES = /^(invalid|truncated|too-large|bad-length|skipped|trailing|size-mismatch)$/;

/** How many problems of a direction are examined in full, apart from those at its end. */
const MAX_EXAMINATIONS = 4;

/** The work of repeating one check, relative to an examination. */
const REPEAT_COST = 1 / 16;

/** The work of searching for a framing, relative to an examination. */
const SEARCH_COST = 8;

/** What one stage of a direction is reading. */
export interface WatchedStage {
  /** What is kept of the stream, if the stage reads one. */
  history: StreamHistory | undefined;
  /** Whether that is the direction's root stream, in which problems have their offsets. */
  root: boolean;
  /** The message that it is splitting, if it is a framer. */
  currentMessage: Uint8Array | undefined;
}

/** What all the directions that run one pipeline share. */
const shared = new WeakMap<Pipeline, [EditTester, TokenBucket]>();

/** The diagnosis of one direction of one connection. */
export class Diagnoser {
  readonly tester: EditTester;
  readonly tokens: TokenBucket;
  #examined = 0;
  /** The hint about the whole stream, which explains later problems too, and how many bytes it was based on. */
  #streamHint: { hint: string; bytesSeen: number } | undefined = undefined;
  /** The check that explained the last message, which is likely to explain the next. */
  #lastCheck: HintCheck | undefined = undefined;
  /** The offset of the last length that was refused. */
  #refusedOffset: number | undefined = undefined;

  /** `watched` has every stage but `auto`. */
  constructor(
    readonly side: ConnectionSide,
    readonly watched: readonly (WatchedStage | undefined)[],
    setup: Setup,
  ) {
    const { pipeline } = side;
    const { calls, stages } = pipeline;
    if (!shared.has(pipeline)) {
      shared.set(pipeline, [new EditTester(calls, stages, setup), new TokenBucket()]);
    }
    [this.tester, this.tokens] = shared.get(pipeline)!;
  }

  /** The problem that the stage at `index` reported, with what can be said of its cause. */
  diagnose(index: number, problem: Problem): Problem {
    if (!DIAGNOSED_CODES.test(problem.code)) return problem;
    const damaged = asUtf8Damage(problem);
    if (damaged) return damaged;
    // A stage's own hint stands, except a decompressor's: it blames any early end on a compressor that was never closed.
    if (problem.hint !== undefined && !this.tester.stageAt(index).compression) return problem;
    const hint = this.#explain(index, problem);
    return hint === undefined ? problem : { ...problem, hint };
  }

  #explain(index: number, problem: Problem): string | undefined {
    if (!this.tokens.refill() || this.watched.some((stage) => stage?.history?.hasGap)) {
      return this.#streamHint?.hint;
    }
    // More bytes may confirm or refute the hint; the same bytes would only repeat it.
    if (this.#streamHint?.bytesSeen === this.#bytesSeen) return this.#streamHint.hint;
    const atEnd = this.watched.some((stage) => stage?.root && stage.history?.ended);
    if (this.#examined >= MAX_EXAMINATIONS + (atEnd ? 2 : 0)) {
      return this.#streamHint?.hint ?? this.#repeatLastCheck(index, problem);
    }
    this.#examined++;
    this.#streamHint = undefined;
    return this.#examine(index, problem);
  }

  /** A number that grows with the bytes that have come. */
  get #bytesSeen(): number {
    return this.watched.reduce((sum, stage) => sum + (stage?.history?.end ?? 0), 0);
  }

  #examine(index: number, problem: Problem): string | undefined {
    // The fault may lie with any earlier stage, and the outermost explains most.
    const inputs = this.watched.slice(0, index + 1).flatMap((_, at) =>
      this.#inputOf(at, index, problem) ?? []
    );
    this.tokens.spend(inputs.reduce((sum, { bytes }) => sum + bytes.length, 0));
    const suspects = inputs.filter((input) => !works(input, {}));
    return this.#firstHint(suspects, (input) => this.#runChecks(FIRST_CHECKS, input)) ??
      this.#firstHint(inputs, (input) => explainLengths(input, this.#syncLoss(input, index, problem))) ??
      this.#firstHint(suspects, checkOtherDirection) ??
      this.#firstHint(suspects, (input) => this.#runChecks(LATER_CHECKS, input)) ??
      this.#firstHint(suspects.filter((input) => isWorthSearching(input, problem)), (input) => {
        this.tokens.spend(input.bytes.length, SEARCH_COST);
        return searchFraming(input);
      }) ?? firstOf(inputs, (input) => guessFromHeader(input, problem));
  }

  /** The first hint for any of the inputs. One about the root stream is kept. */
  #firstHint(inputs: StageInput[], check: HintCheck): string | undefined {
    return firstOf(inputs, (input) => {
      const hint = check(input);
      if (hint && input.stream && this.watched[input.index]!.root) {
        this.#streamHint = { hint, bytesSeen: this.#bytesSeen };
      }
      return hint;
    });
  }

  #runChecks(checks: readonly HintCheck[], input: StageInput): string | undefined {
    return firstOf(checks, (check) => {
      const hint = check(input);
      if (hint !== undefined && input.failed) this.#lastCheck = check;
      return hint;
    });
  }

  #repeatLastCheck(index: number, problem: Problem): string | undefined {
    const input = this.#lastCheck && this.#inputOf(index, index, problem);
    if (input === undefined) return undefined;
    this.tokens.spend(input.bytes.length, REPEAT_COST);
    return this.#lastCheck!(input);
  }

  /** What the stage at `index` was given, if that is known, when the stage at `failing` reported a problem. */
  #inputOf(index: number, failing: number, problem: Problem): StageInput | undefined {
    const { history, currentMessage } = this.watched[index]!;
    const failed = index === failing;
    const stream = currentMessage === undefined && history !== undefined;
    const bytes = stream
      ? history.from(history.start, this.#excerpt(index, failing, problem))
      : currentMessage ?? (failed ? problem.input : undefined);
    if (bytes === undefined || bytes.length > MAX_EXAMINED_BYTES) return undefined;
    const ended = !stream || (history.ended && history.start + bytes.length === history.end);
    const { tester, side } = this;
    return { tester, index, stage: tester.stageAt(index), bytes, stream, ended, failed, side };
  }

  /** A problem's bytes, if they are a part of the stream that the stage at `index` reads. */
  #excerpt(index: number, failing: number, { offset, bytes, input: given }: Problem): Excerpt | undefined {
    const { stages } = this.tester;
    const { root } = this.watched[index]!;
    if (index === failing) {
      if (root) return { offset, bytes: given ?? bytes };
      // Offsets inside a body are not known, but a parser shows the whole of what it gathered.
      return given?.length === this.watched[index]!.history!.end ? { offset: 0, bytes: given } : undefined;
    }
    const isItsFrame = stages[index].frames &&
      !stages.slice(index + 1, failing + 1).some(({ frames }) => frames);
    return root && isItsFrame ? { offset, bytes } : undefined;
  }

  /** Where in its stream a framer may have lost sync. */
  #syncLoss(input: StageInput, failing: number, problem: Problem): SyncLoss | undefined {
    const { history, root } = this.watched[input.index]!;
    if (!input.stream || !root || history === undefined) return undefined;
    const { code, offset, size } = problem;
    if (input.failed && (code === "too-large" || code === "bad-length")) {
      history.note(problem);
      this.#refusedOffset = offset;
    }
    const excerpt = this.#excerpt(input.index, failing, problem);
    const own = code === "skipped" ? this.#refusedOffset ?? offset : offset;
    return {
      start: history.start,
      end: history.end,
      suspects: input.failed ? [own] : [offset + size, offset],
      read: (from) => history.from(from, excerpt),
    };
  }
}
