/** Gathers one sample of a stream, and searches it as often as its budget allows. */

import { type Sample, stageText } from "../framing/proposal.ts";
import type { Candidate } from "../framing/weigh.ts";
import { pauseForLoading } from "../trial_runner.ts";
import type { ConnectionEvidence } from "./connection_evidence.ts";
import { SHORT_CONNECTION_BYTES } from "./detection_cache.ts";
import type { Plan } from "./plan.ts";
import type { KnownProtocol } from "./protocol_index.ts";
import { SampleBuffer, type Trigger } from "./sample_buffer.ts";
import type { AutoScope } from "./scope.ts";
import { detectByPrefix, type Finding, framesFinding, searchMidstream, searchSample } from "./search.ts";
import { SearchBudget } from "./search_budget.ts";
import { findJointRule, fitsExactly, SHARED_RULE_BITS, trySharedRule } from "./shared_framing.ts";
import type { StreamRecogniser } from "./stream_recogniser.ts";

/** The first bytes of a sample are checked for signatures after each of this many reads, even if no search is due. */
const MAX_CHECKED_READS = 64;

const LF = 0x0a;

/** What a stream is to be read as. */
export type Choice =
  | Exclude<Finding, { kind: "undecided" }>
  /** With `midstream`, the protocol's stage has missed the start of its direction. */
  | { kind: "protocol"; protocol: KnownProtocol; midstream: boolean }
  /** The plan of an earlier connection to the same server. */
  | { kind: "cached"; plan: Plan }
  /** The plan of another server. */
  | { kind: "borrowed"; plan: Plan };

/** A choice for the sample from the position `from` on. */
export interface Chosen {
  choice: Choice;
  from: number;
}

/** Where a sample begins. */
export interface SampleStart {
  /** The offset of the stream's first byte, and of the sample's first new byte. */
  streamOffset: number;
  offset: number;
  /** Earlier frames, as evidence. */
  history: Uint8Array;
  /** Whether missing bytes came before. */
  lost: boolean;
  /** How much of the stream was given up on just before, in samples of the first size. */
  failures: number;
}

export class Sampler {
  readonly buffer: SampleBuffer;
  readonly failures: number;
  /** What the last search weighed, best first. */
  candidates: Candidate[] = [];
  /** Whether the other direction spoke after the first read that is not shown, and between any two such reads. */
  readonly turns = { reads: 0, isFirstReadAnswered: false, isInterleaved: false };
  readonly #scope: AutoScope;
  readonly #evidence: ConnectionEvidence;
  readonly #recogniser: StreamRecogniser;
  readonly #budget: SearchBudget;
  /** The position in the sample at which the stream begins. It is negative for a later sample. */
  readonly #streamStart: number;
  /** The sample's size when its first bytes were last checked for a signature. */
  #checkedSize = 0;
  /** The sample's size at a search that found nothing, and would find nothing after a pause either. */
  #undecidedSize = 0;
  /** The part of a search that makes trials, until it has ended. It runs again if a trial had to wait for some code. */
  #unfinished: (() => Chosen | undefined) | undefined;

  constructor(
    scope: AutoScope,
    evidence: ConnectionEvidence,
    recogniser: StreamRecogniser,
    start: SampleStart,
  ) {
    this.#recogniser = recogniser;
    this.#scope = scope;
    this.#evidence = evidence;
    this.buffer = new SampleBuffer(scope.context, start.offset, start.history, start.lost);
    this.failures = start.failures;
    this.#budget = new SearchBudget(scope, this.buffer, start.failures);
    this.#streamStart = start.streamOffset - this.buffer.offset;
  }

  add(chunk: Uint8Array, endsRead: boolean): void {
    const { turns, buffer } = this;
    if (buffer.unshown === 0) {
      Object.assign(turns, { reads: 0, isFirstReadAnswered: false, isInterleaved: false });
    } else if (this.#evidence.isAnswered) {
      turns.isInterleaved = true;
      turns.isFirstReadAnswered ||= turns.reads === 1;
    }
    turns.reads++;
    buffer.add(chunk, endsRead);
  }

  /** Whether the last search has paused the decoder. The same search must then be the first thing after the pause. */
  get isInterrupted(): boolean {
    return this.#unfinished !== undefined;
  }

  /** What the sample shows, if anything. */
  search(trigger: Trigger): Chosen | undefined {
    try {
      const chosen = this.#unfinished ? this.#unfinished() : this.#search(trigger);
      this.#unfinished = undefined;
      return chosen;
    } catch (error) {
      pauseForLoading(error, this.#scope.context.scheduler);
    }
  }

  #search(trigger: Trigger): Chosen | undefined {
    const { buffer, buffer: { shown } } = this;
    const { cached } = this.#scope;
    if (buffer.unshown === 0) return undefined;
    const atStart = shown === this.#streamStart;
    // A stage with state must see each byte once, so it can only begin with bytes not yet shown.
    const protocol = this.#recogniser.inSample(buffer, this.#streamStart);
    if (protocol) {
      const midstream = buffer.lost || (!atStart && protocol === this.#evidence.confirmedProtocol);
      return { choice: { kind: "protocol", protocol, midstream }, from: shown };
    }
    if (trigger === "peer" || (this.#evidence.awaitsPeer && trigger === "arriving")) return undefined;
    // Another connection may have found the framing while this one was waiting.
    if (cached.plan && atStart && this.#canResume(cached.plan, trigger)) {
      return { choice: { kind: "cached", plan: cached.plan }, from: shown };
    }
    const isDue = this.#budget.allows(trigger);
    if (!isDue && trigger === "arriving" && buffer.readEnds.length > MAX_CHECKED_READS) return undefined;
    const isChecked = buffer.bytes.length === this.#checkedSize && trigger !== "ended";
    this.#checkedSize = buffer.bytes.length;
    this.#unfinished = () => this.#searchBytes(trigger, isDue, isChecked);
    return this.#unfinished();
  }

  /** Looks at the sample's start unless that `isChecked`, and searches all of it if that `isDue`. */
  #searchBytes(trigger: Trigger, isDue: boolean, isChecked: boolean): Chosen | undefined {
    const { buffer, buffer: { shown } } = this;
    const { trials, shortSearches } = this.#scope;
    const atStart = shown === this.#streamStart;
    const unshown = buffer.sample(shown, trigger);
    const finding = isChecked ? undefined : detectByPrefix(trials, unshown, atStart);
    if (finding && finding.kind !== "undecided") return { choice: finding, from: shown };
    if (isDue) return this.#searchFully(trigger);
    const plan = atStart && this.#budget.isExhausted && !this.#evidence.protocol
      ? shortSearches.recentPlans.find((plan) => this.#cutsExactly(plan, unshown))
      : undefined;
    return plan
      ? { choice: { kind: "borrowed", plan }, from: shown }
      : this.#preferSharedRule(undefined, trigger);
  }

  /** Searches the sample alone, and if that finds nothing, with the other direction's. */
  #searchFully(trigger: Trigger): Chosen | undefined {
    const { trials, context, shortSearches } = this.#scope;
    const own = this.#searchFraming(trigger);
    if (own === undefined && (trigger === "silent" || trigger === "ended")) this.#searchWithPeer(trigger);
    const chosen = this.#preferSharedRule(own, trigger);
    if (!this.#budget.isShort) return chosen;
    if (chosen?.choice.kind === "frames") {
      const { plan } = chosen.choice;
      shortSearches.noteSuccess(context);
      // A size that happens to be a multiple of some record's proves nothing.
      if (plan.rule || trials.traits.of(plan.framer).delimitedBy) shortSearches.remember(plan);
    } else if (trigger === "silent") shortSearches.noteFailure(context);
    return chosen;
  }

  /**
   * Whether to read the stream by an earlier connection's plan. If few frames vouch for that, or if the stream may begin
   * inside a message, the plan must cut these bytes exactly.
   */
  #canResume(plan: Plan, trigger: Trigger): boolean {
    const { buffer } = this;
    if (this.#evidence.protocol) return false;
    return (!plan.isTentative && !buffer.lost) ||
      this.#cutsExactly(plan, buffer.sample(buffer.shown, trigger));
  }

  #cutsExactly(plan: Plan, sample: Sample): boolean {
    if (plan.validate?.(sample.bytes) === false) return false;
    if (plan.rule) return fitsExactly(sample, plan.rule);
    const { trials } = this.#scope;
    // A trial ends its stream, and a last line then counts as whole.
    if (trials.traits.of(plan.framer).delimitedBy === "newline" && sample.bytes.at(-1) !== LF) return false;
    const { messages, problems } = trials.tryStream(plan.framer, sample.bytes);
    return problems.length === 0 && messages.reduce((sum, { wire }) => sum + wire, 0) === sample.bytes.length;
  }

  /** Searches the samples of both directions together. A request and its answer are two frames. */
  #searchWithPeer(trigger: Trigger): void {
    const peer = this.#evidence.peer?.buffer;
    if (peer === undefined || !this.#evidence.beginJointSearch(`${trigger} ${this.buffer.end + peer.end}`)) {
      return;
    }
    const [first, second] = [this.buffer, peer].map((buffer) => buffer.sample(buffer.fresh, trigger));
    this.#evidence.shareRule(findJointRule(this.#scope.trials.traits, first, second));
  }

  /** The connection's length rule, if the sample bears it out, and its `own` choice is none or not much better. */
  #preferSharedRule(own: Chosen | undefined, trigger: Trigger): Chosen | undefined {
    const { buffer, buffer: { fresh } } = this;
    const { rule } = this.#evidence;
    // While bytes keep coming, a few more frames are worth the wait: they show what the frames hold.
    if (rule === undefined || (own ? own.choice.kind !== "frames" : trigger === "arriving")) return own;
    const { trials } = this.#scope;
    const sample = buffer.sample(fresh, trigger);
    const shared = trySharedRule(trials.traits, sample, rule);
    const rival = own?.choice.kind === "frames" ? own.choice.best : undefined;
    const isSame = rival && shared &&
      stageText(rival.stage, rival.args) === stageText(shared.stage, shared.args);
    if (shared === undefined || isSame || (rival && rival.score > shared.score + SHARED_RULE_BITS)) {
      return own;
    }
    const choice = framesFinding(trials, sample, shared, [shared]);
    choice.plan.evidence += "; the other direction is framed alike";
    return { choice, from: fresh };
  }

  /** Searches with the earlier frames as evidence, unless the new bytes far outnumber them, and then without. */
  #searchFraming(trigger: Trigger): Chosen | undefined {
    const { buffer, buffer: { fresh, shown, lost } } = this;
    const isRepeat = buffer.bytes.length === this.#undecidedSize && !buffer.endsWithTinyRead;
    if (isRepeat && trigger === "silent") return undefined;
    let holdsInSilence = true;
    const needsHistory = buffer.bytes.length - fresh <= Math.max(2 * fresh, SHORT_CONNECTION_BYTES);
    for (const from of fresh > 0 && needsHistory ? [0, fresh] : [fresh]) {
      const finding = (lost ? searchMidstream : searchSample)(
        this.#scope.trials,
        buffer.sample(from, trigger),
      );
      holdsInSilence &&= finding.kind === "undecided" && !finding.awaitsSilence;
      if (finding.kind === "undecided") {
        // They are kept only to be described, and the views of their frames could take more than the sample.
        this.candidates = finding.candidates.map((candidate) => ({ ...candidate, bodies: [] }));
        continue;
      }
      // Frames that were only evidence must fit from their first byte, and lead on into the new bytes.
      const isUsable = finding.kind === "frames"
        ? from + finding.trusted > fresh && (finding.from === 0 || from + finding.from >= fresh)
        : finding.kind === "document" && from === this.#streamStart && from === shown;
      if (isUsable) return { choice: finding, from };
    }
    if (holdsInSilence) this.#undecidedSize = buffer.bytes.length;
  }
}
