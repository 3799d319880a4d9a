/**
 * `auto` on a stream. It buffers a sample until that shows a protocol or a framing, and then runs the stages for it.
 * If a later frame does not fit, it begins another sample there.
 */

import { EMPTY } from "../../core/bytes.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import type { Head } from "../../engine/stage/message.ts";
import type { Scheduler } from "../../engine/stage/scheduler.ts";
import { ConnectionEvidence } from "./connection_evidence.ts";
import { FramedStream } from "./framed.ts";
import type { BufferedReads, Trigger } from "./sample_buffer.ts";
import { Sampler } from "./sampler.ts";
import type { AutoScope } from "./scope.ts";
import { PipelineStarter } from "./starter.ts";
import { StreamRecogniser } from "./stream_recogniser.ts";
import { BULK_BYTES, isPartialMessage, MAX_WAITS, SAMPLE_SIZES, WAIT_MS } from "./timing.ts";
import { Unframed } from "./unframed.ts";

/** More reads than this in one wait are a stream in full flow, which has not stopped at the end of a message. */
const MAX_READS_BEFORE_SILENCE = 8;

const ABANDONED: ByteSink = { write() {}, gap() {}, end() {}, abandoned: true };

export class StreamDetector implements ByteSink {
  readonly #scope: AutoScope;
  readonly #scheduler: Scheduler;
  readonly #head: Head;
  readonly #evidence: ConnectionEvidence;
  readonly #recogniser: StreamRecogniser;
  readonly #unframed: Unframed;
  readonly #starter: PipelineStarter;
  /** The bytes go to the stages that were found, or until then to the sampler. */
  #sink: ByteSink | undefined;
  #sampler!: Sampler;
  #cancelWait: (() => void) | undefined;
  /** Whether there are earlier stages, and they have passed nothing on. */
  #isEmpty: boolean;

  constructor(scope: AutoScope, head: Head) {
    const { cached, context, before, found, protocols } = scope;
    this.#scope = scope;
    this.#scheduler = context.scheduler;
    this.#head = head;
    this.#evidence = new ConnectionEvidence(scope);
    this.#recogniser = new StreamRecogniser(scope, this.#evidence);
    this.#unframed = new Unframed(scope, head);
    this.#starter = new PipelineStarter(scope, head, this.#unframed);
    this.#isEmpty = before.length > 0 && !found.some((stage) => protocols.has(stage));
    this.#beginSample(
      head.offset,
      context.midstream || cached.plan ? EMPTY : cached.history,
      context.midstream,
    );
  }

  get abandoned(): boolean | undefined {
    return this.#sink?.abandoned;
  }

  write(chunk: Uint8Array): void {
    for (let rest = chunk; rest.length > 0;) {
      if (this.#scheduler.hasDeferred) return this.#scheduler.deferCall(this, this.write, rest);
      this.#isEmpty = false;
      rest = this.#sink ? this.#run(rest) : this.#sample(rest);
      this.#evidence.noteRead();
    }
  }

  gap(missing: number): void {
    this.#searchUntilSettled("full", () => {
      if (this.#sink) return this.#sink.gap(missing);
      this.#recogniser.noteGap();
      this.#giveUp(missing, 0);
    });
  }

  end(): void {
    this.#searchUntilSettled("ended", () => this.#sink ? this.#endDecided() : this.#endUndecided());
  }

  /** Feeds the stages. Returns the bytes that must be sampled again. */
  #run(chunk: Uint8Array): Uint8Array {
    const sink = this.#sink!;
    if (sink instanceof FramedStream && sink.isBetweenFrames && this.#recogniser.replacesFraming(chunk)) {
      sink.end();
      this.#sink = undefined;
      this.#beginSample(sink.offset, EMPTY, true);
      return chunk;
    }
    sink.write(chunk);
    if (!this.#scheduler.hasDeferred) return this.#takeMismatch();
    this.#scheduler.defer(() => this.write(this.#takeMismatch()));
    return EMPTY;
  }

  /** If a frame did not fit the plan, begins a sample there, and returns the bytes from there on. */
  #takeMismatch(): Uint8Array {
    const mismatch = this.#sink instanceof FramedStream ? this.#sink.mismatch : undefined;
    if (mismatch === undefined) return EMPTY;
    this.#starter.noteMismatch(mismatch.offset);
    this.#sink = undefined;
    this.#beginSample(mismatch.offset, mismatch.history, false);
    return mismatch.rest;
  }

  /** Adds to the sample, up to the next size at which it is due a search. Returns the bytes beyond that. */
  #sample(chunk: Uint8Array): Uint8Array {
    const sampler = this.#sampler;
    const { buffer } = sampler;
    // Joining reads across an answer would put the answer first.
    if (buffer.isOutOfReads && this.#evidence.isAnswered) return this.#giveUp(0, 1), chunk;
    const due = SAMPLE_SIZES.find((size) => size > buffer.bytes.length)!;
    const rest = chunk.subarray(due - buffer.bytes.length);
    sampler.add(chunk.subarray(0, chunk.length - rest.length), rest.length === 0);
    return this.#searchIfDue(due, rest);
  }

  /** Deals with a sample that has grown toward the size `due`. Returns `rest`, unless that has to wait. */
  #searchIfDue(due: number, rest: Uint8Array): Uint8Array {
    const sampler = this.#sampler;
    const { buffer } = sampler;
    const isFull = buffer.bytes.length === due;
    // What a plain file gives must not depend on the size of its reads. A large sample is expensive to search, and in
    // a flood will be full at once, so that is left to the timer.
    const isEager = this.#scope.context.direction !== undefined && due === SAMPLE_SIZES[0];
    if ((isFull || isEager) && this.#search(isFull ? "full" : "arriving")) return rest;
    if (sampler.isInterrupted) {
      this.#scheduler.defer(() => this.write(this.#searchIfDue(due, rest)));
      return EMPTY;
    }

    // A larger sample is only worth having while nothing has been shown, in the hope of large frames.
    const canGrow = due < SAMPLE_SIZES.at(-1)! && buffer.shown === buffer.fresh && sampler.failures === 0;
    if (buffer.isOverLimit || (isFull && !canGrow)) {
      this.#giveUp(0, Math.ceil(buffer.bytes.length / SAMPLE_SIZES[0]));
      if (this.#isBomb()) {
        this.#unframed.refuse(buffer.end);
        this.#sink = ABANDONED;
        this.#evidence.setUndecided(undefined);
      }
    } else this.#wait(0);
    return rest;
  }

  /** Whether a decompressor that nobody asked for has made more than a message's worth of bytes with no framing. */
  #isBomb(): boolean {
    const { found, context, trials } = this.#scope;
    return this.#sampler.buffer.end > context.limits.message &&
      found.some((stage) => trials.traits.of(stage).compression);
  }

  #beginSample(offset: number, history: Uint8Array, lost: boolean, failures = 0): void {
    const start = { streamOffset: this.#head.offset, offset, history, lost, failures };
    this.#sampler = new Sampler(this.#scope, this.#evidence, this.#recogniser, start);
    this.#evidence.setUndecided({ buffer: this.#sampler.buffer, follow: () => this.#start("peer") });
  }

  /** Shows the sample, and begins another after `missing` bytes. */
  #giveUp(missing: number, moreFailures: number): void {
    const { buffer, failures } = this.#sampler;
    this.#show();
    buffer.releaseMemory();
    this.#beginSample(buffer.end + missing, EMPTY, true, failures + moreFailures);
  }

  /** Ends the stages. If that withdraws the framing, what it left over is sampled and ended in turn. */
  #endDecided(): void {
    this.#sink!.end();
    this.#scheduler.inOrder(() => {
      const rest = this.#takeMismatch();
      if (rest.length === 0) return;
      this.write(rest);
      this.end();
    });
  }

  #endUndecided(): void {
    const { buffer, candidates } = this.#sampler;
    const { offset } = this.#head;
    const isOneRead = buffer.offset + buffer.shown === offset && buffer.readEnds.length < 2;
    if (this.#isEmpty) this.#starter.showEmpty(buffer);
    else if (!isOneRead || buffer.unshown === 0) this.#show();
    else buffer.asOf(buffer.bytes.length, () => this.#starter.showWhole(buffer, candidates));
    if (buffer.offset + buffer.fresh === offset && !buffer.lost) {
      this.#scope.cached.addUndecided(buffer.bytes.subarray(buffer.fresh));
    }
    this.#cancelWait?.();
    buffer.releaseReservation();
    buffer.releaseMemory();
    this.#evidence.setUndecided(undefined);
  }

  /** Shows the sample when the wait is over, unless a message is still arriving. */
  #wait(waits: number): void {
    if (this.#cancelWait) return;
    const { end, readEnds: { length: reads } } = this.#sampler.buffer;
    this.#cancelWait = this.#scope.context.after(WAIT_MS, () => {
      this.#cancelWait = undefined;
      if (!this.#sink) {
        this.#waited(waits, this.#sampler.buffer.end - end, this.#sampler.buffer.readEnds.length - reads);
      }
    });
  }

  #waited(waits: number, newBytes: number, newReads: number): void {
    const { buffer, turns } = this.#sampler;
    // Searching a large sample takes time in which a pipe is not read, and that must not pass for silence.
    const isPiped = this.#scope.context.direction === undefined && buffer.unshown >= SAMPLE_SIZES[0];
    const isBulk = newBytes >= BULK_BYTES;
    const isPartial = newBytes > 0 && !turns.isFirstReadAnswered &&
      isPartialMessage(this.#scope.trials.traits, buffer);
    if (waits >= MAX_WAITS || !(isPiped || isBulk || isPartial)) {
      const trigger = newReads > MAX_READS_BEFORE_SILENCE ? "arriving" : "silent";
      return this.#searchUntilSettled(trigger, () => this.#sink ?? this.#show());
    }
    const waitAgain = () => {
      if (this.#sink) return;
      if (!turns.isInterleaved && !this.#evidence.isAnswered) this.#sampler.buffer.postpone();
      this.#wait(waits + 1);
    };
    const isLarge = buffer.readEnds.length > 0 && buffer.bytes.length > SAMPLE_SIZES[0];
    if (isLarge && !isBulk) this.#searchUntilSettled("arriving", waitAgain);
    else waitAgain();
  }

  /** What a search finds may not fit the rest of the sample, which then needs another. `done` follows the last. */
  #searchUntilSettled(trigger: Trigger, done: () => void): void {
    const again = () => this.#searchUntilSettled(trigger, done);
    do {
      if (this.#scheduler.hasDeferred) return this.#scheduler.defer(again);
    } while (!this.#sink && this.#search(trigger));
    if (!this.#sink && this.#sampler.isInterrupted) this.#scheduler.defer(again);
    else done();
  }

  /** Searches the sample, and decodes it with what that finds. False means that it found nothing. */
  #search(trigger: Trigger): boolean {
    const own = this.#start(trigger);
    if (own === undefined) return false;
    // A protocol's directions share their state, so the reads of both must be decoded in the order in which they came.
    const samples = [own, (this.#evidence.protocol && this.#evidence.peer?.follow()) ?? []].flat();
    const reads = samples.flatMap(({ reads, write }) => reads.map((read) => ({ ...read, write })));
    reads.sort((a, b) => a.arrival.order - b.arrival.order);
    for (const { bytes, arrival, write } of reads) this.#scheduler.asOf(arrival, () => write(bytes));
    for (const { done } of samples) done();
    return true;
  }

  /** Searches the sample, and starts the stages for what that finds. They have yet to be given its bytes. */
  #start(trigger: Trigger): BufferedReads | undefined {
    const { buffer } = this.#sampler;
    const chosen = this.#sampler.search(trigger);
    if (chosen === undefined) return undefined;
    const { choice, from } = chosen;
    this.#sink = buffer.asOf(buffer.shown + 1, () => this.#starter.start(choice, buffer, from));
    this.#cancelWait?.();
    this.#cancelWait = undefined;
    // A settled connection may idle for long, among thousands, so it keeps nothing of its sample.
    this.#sampler = undefined!;
    this.#evidence.setUndecided(undefined);
    if ("plan" in choice) this.#evidence.shareRule(choice.plan.rule);
    buffer.releaseMemory();
    return {
      reads: buffer.readsFrom(from + (choice.kind === "frames" ? choice.from : 0)),
      write: (bytes) => this.write(bytes),
      done: () => buffer.releaseReservation(),
    };
  }

  #show(): void {
    const { buffer, candidates } = this.#sampler;
    if (buffer.unshown === 0) return;
    const size = buffer.bytes.length - buffer.fresh;
    buffer.asOf(buffer.shown + 1, () => this.#starter.reportUndecided(size, "as they came", candidates));
    this.#unframed.show(buffer);
    buffer.releaseReservation();
  }
}
