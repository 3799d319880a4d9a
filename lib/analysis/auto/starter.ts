/** Starts the stages for what a search found, and reports it. */

import { EMPTY } from "../../core/bytes.ts";
import { isText } from "../../core/text.ts";
import { count } from "../../core/units.ts";
import { chain } from "../../engine/stage/chain.ts";
import { RedirectedContext } from "../../engine/stage/context.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import { type Detection, Head, type Message, type Problem } from "../../engine/stage/message.ts";
import type { Candidate } from "../framing/weigh.ts";
import { LayerDetector, type Layers, layerStages, MIXED_LAYERS } from "../layers/layer_detector.ts";
import { atEndOf } from "./capture_end.ts";
import { describeContent, LAYERS_DIFFER, listCandidates } from "./describe.ts";
import { SHORT_CONNECTION_BYTES } from "./detection_cache.ts";
import { readDocument } from "./document.ts";
import { ConstantWatcher } from "./dropped_bytes.ts";
import { FramedStream } from "./framed.ts";
import type { Plan } from "./plan.ts";
import type { SampleBuffer } from "./sample_buffer.ts";
import type { Choice } from "./sampler.ts";
import type { AutoScope } from "./scope.ts";
import type { Finding } from "./search.ts";
import type { Unframed } from "./unframed.ts";

/** After this many frames that failed validation though the plan was right, the plan runs unchecked. */
const MAX_FALSE_MISMATCHES = 6;
/** So it does after this many mismatches of any kind. */
const MAX_MISMATCHES = 32;

/** Remembers what has been said of one stream, so that only changes are reported. */
export class PipelineStarter {
  readonly #scope: AutoScope;
  readonly #head: Head;
  readonly #unframed: Unframed;
  /** The plan that ran last, and where a frame failed validation, until that has been dealt with. */
  #plan: Plan | undefined;
  #mismatchAt: number | undefined;
  #mismatches = 0;
  #falseMismatches = 0;
  #isUndecided = false;

  constructor(scope: AutoScope, head: Head, unframed: Unframed) {
    this.#scope = scope;
    this.#head = head;
    this.#unframed = unframed;
  }

  /** Notes that the frame at this offset does not fit the plan. */
  noteMismatch(offset: number): void {
    this.#mismatchAt = offset;
    this.#mismatches++;
    const { cached } = this.#scope;
    if (offset === this.#head.offset || cached.plan?.isTentative) cached.plan = undefined;
    // Where each connection has one message, every later one might be cut wrongly too.
    else if (cached.plan && offset - this.#head.offset < SHORT_CONNECTION_BYTES) {
      cached.plan = { ...cached.plan, isTentative: true };
    }
  }

  /** The sink for a sample from its position `from` on. Bytes before its first frame are shown. */
  start(choice: Choice, buffer: SampleBuffer, from: number): ByteSink {
    const offset = buffer.offset + from;
    switch (choice.kind) {
      case "cached":
        return this.#run(choice.plan, offset, offset, offset);
      case "borrowed":
        this.#report([choice.plan.framer, MIXED_LAYERS], choice.plan.evidence);
        return this.#run(choice.plan, offset, offset, offset);
      case "frames":
        return this.#startFrames(choice, buffer, from);
      case "protocol":
        return this.#startProtocol(choice, buffer.bytes.subarray(from), offset);
      case "wrapper":
        return this.#startStage(choice.stage, offset, false);
      case "document":
        return readDocument(this.#head, this.#scope.context, (message) => this.#document(message, []));
    }
  }

  /** Shows a stream that ended undecided as one message, which is what a stream with no framer is. */
  showWhole(buffer: SampleBuffer, candidates: Candidate[]): void {
    this.#document(this.#head.with(buffer.bytes.subarray(buffer.shown)), candidates);
  }

  /** Accounts for a stream in which the earlier stages found nothing, such as an empty gzip file or a BOM alone. */
  showEmpty({ lost }: SampleBuffer): void {
    const { found, next } = this.#scope;
    if (this.#head.wire === 0 && found.length === 0) return;
    this.#report([], lost ? "nothing came out of it" : "it holds nothing");
    if (!lost) next.message(this.#head.with(EMPTY));
  }

  /** Says, once, that bytes are being shown without a framing. */
  reportUndecided(size: number, how: string, candidates: Candidate[]): void {
    if (this.#isUndecided) return;
    this.#isUndecided = true;
    const { before, trials } = this.#scope;
    const finding = `too little evidence for any one framing in ${count(size, "byte")}, shown ${how}`;
    this.#report(undefined, finding, listCandidates(candidates, before, trials.setup.explain));
  }

  #startFrames(found: Finding & { kind: "frames" }, buffer: SampleBuffer, from: number): ByteSink {
    const { cached, before, trials } = this.#scope;
    const start = from + found.from;
    const offset = buffer.offset + start;
    if (buffer.lost) this.#unframed.skip(buffer, start);
    else this.#unframed.show(buffer, start);

    let { plan } = found;
    const isLate = offset > this.#head.offset && !buffer.lost && this.#plan === undefined;
    // Bytes that have been shown once stay shown, though they may be constant in this sample.
    if (plan.constants && plan.constants.showingFramer === this.#plan?.framer) {
      plan = { ...plan, framer: this.#plan.framer, constants: undefined };
    }
    if (plan.framer === this.#plan?.framer) {
      this.#falseMismatches++;
      if (this.#plan.layers === MIXED_LAYERS) plan = { ...plan, layers: MIXED_LAYERS };
    }
    if (
      this.#isUndecided || plan.framer !== this.#plan?.framer || `${plan.layers}` !== `${this.#plan.layers}`
    ) {
      const skipped = isLate ? [`slice(${offset - this.#head.offset}, show)`] : [];
      const where = start > buffer.fresh ? `, after the first ${count(start - buffer.fresh, "byte")}` : "";
      const candidates = trials.setup.explain ? listCandidates(found.candidates, before, true) : undefined;
      this.#report([...skipped, plan.framer, ...layerStages(plan.layers)], plan.evidence + where, candidates);
    }
    this.#isUndecided = false;
    this.#mismatchAt = undefined;
    const holdsFromStart = offset <= this.#head.offset || buffer.lost || cached.plan?.framer === plan.framer;
    if (holdsFromStart) cached.plan = plan;
    cached.undecidedConnections = 0;
    if (this.#mismatches === 0 && !plan.isTentative) cached.fruitlessSearches = 0;
    return this.#run(plan, offset, buffer.offset + buffer.shown, buffer.offset + from + found.trusted);
  }

  #run(plan: Plan, from: number, shown: number, trusted: number): ByteSink {
    const { trials, next, context, cached } = this.#scope;
    this.#plan = plan;
    this.#head.markCut();
    const layerDetector = new LayerDetector(trials, next, context, plan.layers, (layers) => {
      const finding = layers === MIXED_LAYERS ? LAYERS_DIFFER : "the first whole message decodes";
      this.#amendPlan({ layers, decoded: 1 }, finding);
    }, plan.decoded);
    const { constants } = plan;
    const frames = constants && new ConstantWatcher(constants, cached, layerDetector, (offset) => {
      const finding = `bytes that were constant differ at offset ${offset}, and are shown from there on`;
      this.#amendPlan({ framer: constants.showingFramer, constants: undefined }, finding);
    });
    const isLast = trials.setup.last && plan.layers.length === 0;
    return new FramedStream(trials.stages(plan.framer, isLast), context, {
      head: this.#head,
      from,
      shown,
      trusted,
      validate: this.#falseMismatches < MAX_FALSE_MISMATCHES && this.#mismatches < MAX_MISMATCHES
        ? plan.validate
        : undefined,
      isTentative: plan.isTentative ?? false,
      frames: frames ?? layerDetector,
      fragments: this.#unframed,
    });
  }

  /** Changes the plan that is running, for later connections too, and reports it. */
  #amendPlan(changes: Partial<Plan>, finding: string): void {
    const { cached } = this.#scope;
    const plan = { ...this.#plan!, ...changes };
    if (cached.plan === this.#plan) cached.plan = plan;
    this.#plan = plan;
    this.#report([plan.framer, ...layerStages(plan.layers)], finding);
  }

  #startProtocol(
    { protocol, midstream }: Choice & { kind: "protocol" },
    bytes: Uint8Array,
    offset: number,
  ): ByteSink {
    this.#scope.cached.protocol = protocol;
    const advice = protocol.advise?.(bytes, offset);
    this.#report([protocol.stage, "auto"], advice ? `${protocol.evidence}; ${advice}` : protocol.evidence);
    // Each of a protocol's messages has layers of its own, so those are not reported.
    return this.#startStage(protocol.stage, offset, !protocol.isPreamble, midstream);
  }

  /** Starts a stage after which `auto` goes on, with no reports if it is `quiet`. */
  #startStage(stage: string, offset: number, quiet: boolean, midstream?: boolean): ByteSink {
    const { trials, context } = this.#scope;
    const head = offset === this.#head.offset ? this.#head : new Head(offset, this.#head.layers, true);
    // The sample behind the stage is shown only when it is ended, and a fault at the end belongs after that.
    let late: Problem[] | undefined;
    const watched = new RedirectedContext(context, {
      message: (message) => context.out.message(message),
      problem: (problem) => late ? late.push(problem) : context.out.problem(problem),
      detected: (detection) => context.out.detected(detection),
    }, midstream);
    const sink = chain(trials.stages(stage), watched, this.#scope.after(stage, quiet))
      .stream(head);
    return {
      write: (chunk) => sink.write(chunk),
      gap: (count) => sink.gap(count),
      end() {
        late = [];
        sink.end();
        context.scheduler.inOrder(() =>
          late!.forEach((problem) => context.out.problem(atEndOf(context, problem)))
        );
      },
      get abandoned() {
        return sink.abandoned;
      },
    };
  }

  #document(message: Message, candidates: Candidate[]): void {
    const { trials, next, context, before } = this.#scope;
    const report = (layers: Layers, { bytes }: Message) => {
      const content = describeContent(message.bytes) ?? describeContent(bytes);
      const size = count(message.bytes.length, "byte");
      if (layers.length > 0 || content || isText(bytes)) {
        const stages = layers.length + before.length > 0 ? layerStages(layers) : undefined;
        this.#report(
          stages,
          `one message of ${size}${content ? `: ${content}` : stages ? "" : " of text, with no framing"}`,
        );
      } else this.reportUndecided(message.bytes.length, "as one message", candidates);
    };
    new LayerDetector(trials, next, context, undefined, report).message(message);
  }

  #report(
    stages: readonly string[] | undefined,
    finding: string,
    candidates?: Detection["candidates"],
  ): void {
    const mismatch = this.#mismatchAt;
    const isNews = mismatch !== undefined && mismatch > this.#head.offset;
    const but = mismatch === undefined
      ? ""
      : `the bytes at offset ${mismatch} do not fit ${this.#plan!.framer}; `;
    this.#mismatchAt = undefined;
    const listed = candidates?.length ? { candidates } : {};
    this.#scope.report(
      stages,
      { message: but + finding, ...listed },
      isNews && this.#mismatches < MAX_FALSE_MISMATCHES,
    );
  }
}
