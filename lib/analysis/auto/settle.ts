/** Starts the pipeline for what a look found, and says so. */

import { EMPTY } from "../../core/bytes.ts";
import { count } from "../../core/units.ts";
import { chain, RedirectedContext } from "../../engine/stage/chain.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import { type Detection, Head, type Message, type Problem } from "../../engine/stage/message.ts";
import type { AutoScope } from "./scope.ts";
import { describeContent, listCandidates } from "./describe.ts";
import type { Candidate } from "../framing/weigh.ts";
import { LayerDetector, type Layers, layerStages } from "../layers/layer_detector.ts";
import { isText } from "../text.ts";
import { readDocument } from "./document.ts";
import { FramedStream } from "./framed.ts";
import type { Held } from "./held.ts";
import type { Finding } from "./search.ts";
import type { Wrapper } from "./openings.ts";
import type { Plan } from "./plan.ts";
import type { Unframed } from "./unframed.ts";

/** A stream's guards may raise this many false alarms, and this many of any kind. Then its plan simply runs. */
const [FALSE_ALARMS, ALARMS] = [6, 32];

/** Remembers what has been said of one stream, so that only changes are reported. */
export class Settler {
  readonly #scope: AutoScope;
  readonly #head: Head;
  readonly #unframed: Unframed;
  /** The plan that ran last, and where a frame failed its guard, until that has been dealt with. */
  #plan: Plan | undefined;
  #refutedAt: number | undefined;
  #alarms = 0;
  #falseAlarms = 0;
  #isUndecided = false;

  constructor(scope: AutoScope, head: Head, unframed: Unframed) {
    this.#scope = scope;
    this.#head = head;
    this.#unframed = unframed;
  }

  /** Runs the plan of an earlier connection from the first byte. */
  resume(plan: Plan): ByteSink {
    const { offset } = this.#head;
    return this.#run(plan, offset, offset, offset);
  }

  /** Notes that the frame at this offset does not fit the plan. */
  refuted(offset: number): void {
    this.#refutedAt = offset;
    this.#alarms++;
    if (offset === this.#head.offset) this.#scope.cached.plan = undefined;
  }

  /** The sink for a sample from its position `from` on. Bytes before its first frame are shown. */
  start(found: Finding, held: Held, from: number): ByteSink {
    if (found.kind === "frames") return this.#startFrames(found, held, from);
    if (found.kind === "wrapper") return this.#startWrapper(found.wrapper, held.offset + from);
    return readDocument(this.#head, this.#scope.context, (message) => this.#document(message, []));
  }

  /** Shows a stream that ended undecided as one message, which is what a stream with no framer is. */
  whole(held: Held, candidates: Candidate[]): void {
    this.#document(this.#head.with(held.bytes.subarray(held.shown)), candidates);
  }

  /** Accounts for a stream in which the earlier stages found nothing, such as an empty gzip file or a BOM alone. */
  hollow({ lost }: Held): void {
    const { before, trials, next } = this.#scope;
    if (this.#head.wire === 0 && before.length === trials.setup.before.length) return;
    this.#report([], lost ? "nothing came out of it" : "it holds nothing");
    if (!lost) next.message(this.#head.with(EMPTY));
  }

  /** Says, once, that bytes are being shown without a framing. */
  undecided(size: number, how: string, candidates: Candidate[]): void {
    if (this.#isUndecided) return;
    this.#isUndecided = true;
    const { before, trials } = this.#scope;
    const finding = `too little evidence for any one framing in ${count(size, "byte")}, shown ${how}`;
    this.#report(undefined, finding, listCandidates(candidates, before, trials.setup.explain));
  }

  #startFrames(found: Finding & { kind: "frames" }, held: Held, from: number): ByteSink {
    const { cached, before, trials } = this.#scope;
    const start = from + found.from;
    const offset = held.offset + start;
    if (held.lost) this.#unframed.skip(held, start);
    else this.#unframed.show(held, start);

    let { plan } = found;
    const isLate = offset > this.#head.offset && !held.lost && this.#plan === undefined;
    if (plan.framer === this.#plan?.framer) {
      this.#falseAlarms++;
      if (this.#plan.layers === "auto") plan = { ...plan, layers: "auto" };
    }
    if (
      this.#isUndecided || plan.framer !== this.#plan?.framer || `${plan.layers}` !== `${this.#plan.layers}`
    ) {
      const skipped = isLate ? [`slice(${offset - this.#head.offset})`] : [];
      const where = start > held.fresh ? `, after the first ${count(start - held.fresh, "byte")}` : "";
      const candidates = trials.setup.explain ? listCandidates(found.candidates, before, true) : undefined;
      this.#report([...skipped, plan.framer, ...layerStages(plan.layers)], plan.evidence + where, candidates);
    }
    this.#isUndecided = false;
    this.#refutedAt = undefined;
    const holdsFromStart = offset <= this.#head.offset || held.lost || cached.plan?.framer === plan.framer;
    if (holdsFromStart) cached.plan = plan;
    cached.failures = cached.chances = 0;
    return this.#run(plan, offset, held.offset + held.shown, held.offset + from + found.trusted);
  }

  #run(plan: Plan, from: number, shown: number, trusted: number): ByteSink {
    const { trials, next, context, cached } = this.#scope;
    this.#plan = plan;
    this.#head.markCut();
    const peeler = new LayerDetector(trials, next, context, plan.layers, (layers) => {
      this.#plan = { ...plan, layers, decoded: 1 };
      if (cached.plan === plan) cached.plan = this.#plan;
      this.#report(
        [plan.framer, ...layerStages(layers)],
        layers === "auto"
          ? "the layers differ from one message to another"
          : "the first whole message decodes",
      );
    }, plan.decoded);
    const isLast = trials.setup.last && plan.layers.length === 0;
    return new FramedStream(trials.stages(plan.framer, isLast), context, {
      head: this.#head,
      from,
      shown,
      trusted,
      guard: this.#falseAlarms < FALSE_ALARMS && this.#alarms < ALARMS ? plan.validate : undefined,
      frames: peeler,
      fragments: this.#unframed,
    });
  }

  #startWrapper({ stage, evidence }: Wrapper, offset: number): ByteSink {
    const { trials, context } = this.#scope;
    if (evidence !== undefined) this.#report([stage, "auto"], evidence);
    const head = offset === this.#head.offset ? this.#head : new Head(offset, this.#head.layers, true);
    // The sample behind the stage is shown only when it is ended, and a fault at the end belongs after that.
    let late: Problem[] | undefined;
    const watched = new RedirectedContext(context, {
      message: (message) => context.out.message(message),
      problem: (problem) => late ? late.push(problem) : context.out.problem(problem),
      detected: (detection) => context.out.detected(detection),
    });
    const sink = chain(trials.stages(stage), watched, this.#scope.after(stage, evidence !== undefined))
      .stream(head);
    return {
      write: (chunk) => sink.write(chunk),
      gap: (count) => sink.gap(count),
      end() {
        late = [];
        sink.end();
        for (const problem of late) context.out.problem(problem);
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
      } else this.undecided(message.bytes.length, "as one message", candidates);
    };
    new LayerDetector(trials, next, context, undefined, report).message(message);
  }

  #report(
    stages: readonly string[] | undefined,
    finding: string,
    candidates?: Detection["candidates"],
  ): void {
    const refuted = this.#refutedAt;
    const isNews = refuted !== undefined && refuted > this.#head.offset;
    const but = refuted === undefined
      ? ""
      : `the bytes at offset ${refuted} do not fit ${this.#plan!.framer}; `;
    this.#refutedAt = undefined;
    const listed = candidates?.length ? { candidates } : {};
    this.#scope.report(
      stages,
      { message: but + finding, ...listed },
      isNews && this.#alarms < FALSE_ALARMS,
    );
  }
}
