/** `auto` on a stream: holds a sample until it tells something, runs that, and looks again if it is refuted. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { count } from "../../core/units.ts";
import type { ByteSink } from "../../stage/link.ts";
import type { Head } from "../../stage/message.ts";
import type { Context } from "../context.ts";
import { listCandidates } from "../describe.ts";
import type { Candidate } from "../framing/weigh.ts";
import { FramedStream } from "./framed.ts";
import { Held } from "./held.ts";
import { type Finding, glanceAt, searchIn } from "./look.ts";
import { isArriving, isDueAgain, MOST_WAITS, PATIENCE_MS, SAMPLE_SIZES, TRICKLE } from "./pace.ts";
import { Settler } from "./settle.ts";
import { Unframed } from "./unframed.ts";

/** Connections this short are remembered, up to this total, since together they may show a framing. */
const [SHORT_CONNECTION, MOST_HISTORY] = [1024, 4096];

/** The first reads are each followed by a look. After them, the sample must grow by a share. */
const [EAGER_LOOKS, GROWTH] = [12, 1.25];

export class StreamDetector implements ByteSink {
  readonly #context: Context;
  readonly #head: Head;
  readonly #unframed: Unframed;
  readonly #settler: Settler;
  /** Either the bytes go to `sink`, or they are `held`. */
  #sink: ByteSink | undefined;
  #held!: Held;
  #candidates: Candidate[] = [];
  /** How many searches this sample has had, and its size at the last. */
  #looks = 0;
  #lookedAt = 0;
  /** How many samples in a row have been given up on. */
  #failures = 0;
  #cancelWait: (() => void) | undefined;

  constructor(context: Context, head: Head) {
    this.#context = context;
    this.#head = head;
    this.#unframed = new Unframed(context, head);
    this.#settler = new Settler(context, head, this.#unframed);
    const { lesson, flow } = context;
    if (lesson.plan && !flow.midstream) this.#sink = this.#settler.resume(lesson.plan);
    else this.#hold(head.offset, flow.midstream ? EMPTY : lesson.history, flow.midstream);
  }

  write(chunk: Uint8Array): void {
    // A loop, and not recursion: one chunk can hold any number of changes of mind.
    for (let rest = chunk; rest.length > 0;) rest = this.#sink ? this.#run(rest) : this.#sample(rest);
  }

  gap(missing: number): void {
    while (!this.#sink && this.#look({ paused: true, always: true }));
    if (this.#sink) return this.#sink.gap(missing);
    this.#show();
    this.#held.release();
    this.#hold(this.#held.end + missing, EMPTY, true);
  }

  end(): void {
    while (!this.#sink && this.#look({ ended: true }));
    if (this.#sink) return this.#sink.end();
    const held = this.#held;
    const { lesson, flow } = this.#context;
    const isWhole = held.offset + held.shown === this.#head.offset && held.bytes.length > held.shown;
    if (isWhole && held.reads.filter((end) => end > held.shown).length < 2) {
      this.#settler.whole(held, this.#candidates);
    } else this.#show();
    if (held.bytes.length > held.fresh) lesson.failures++;
    if (flow.direction && held.offset + held.fresh === this.#head.offset && !held.lost) {
      const own = held.bytes.subarray(held.fresh);
      const fits = own.length <= SHORT_CONNECTION && lesson.history.length + own.length <= MOST_HISTORY;
      lesson.history = fits ? concat([lesson.history, own]) : EMPTY;
    }
    this.#cancelWait?.();
    held.release();
  }

  /** Feeds the pipeline. Returns the bytes that must be looked at again. */
  #run(chunk: Uint8Array): Uint8Array {
    const sink = this.#sink!;
    sink.write(chunk);
    const refutation = sink instanceof FramedStream ? sink.refutation : undefined;
    if (refutation === undefined) return EMPTY;
    this.#settler.refuted(refutation.offset);
    this.#sink = undefined;
    this.#hold(refutation.offset, refutation.history, false);
    return refutation.rest;
  }

  /** Adds to the sample, up to the next size at which it is due a look. Returns the bytes beyond that. */
  #sample(chunk: Uint8Array): Uint8Array {
    const held = this.#held;
    const isLive = this.#context.flow.direction !== undefined;
    const due = SAMPLE_SIZES.find((size) => size > held.bytes.length)!;
    const rest = chunk.subarray(due - held.bytes.length);
    held.add(chunk.subarray(0, chunk.length - rest.length), rest.length === 0);
    const isFull = held.bytes.length === due;
    const paused = isLive && rest.length === 0 && chunk.length > TRICKLE;
    if (isFull || isLive) this.#look({ paused, always: isFull });
    if (this.#held !== held || this.#sink) return rest;

    // Only what has not been shown is worth holding in bulk, in the hope of large frames.
    const isHopeless = due === SAMPLE_SIZES.at(-1) || held.shown > held.fresh || this.#failures > 0;
    if (held.isOverLimit || (isFull && isHopeless)) {
      this.#show();
      this.#failures++;
      held.release();
      this.#hold(held.end, EMPTY, true);
    } else this.#wait(0, held.bytes.length);
    return rest;
  }

  #hold(offset: number, history: Uint8Array, lost: boolean): void {
    this.#held = new Held(this.#context.flow, offset, history, lost);
    this.#looks = this.#lookedAt = 0;
  }

  /** Shows the sample once patience runs out, unless a message is still arriving. */
  #wait(waits: number, size: number): void {
    this.#cancelWait ??= this.#context.flow.after(PATIENCE_MS, () => {
      this.#cancelWait = undefined;
      const { length } = this.#held.bytes;
      if (waits < MOST_WAITS && length > size && isArriving(this.#held)) return this.#wait(waits + 1, length);
      while (!this.#sink && this.#look({ paused: true }));
      if (!this.#sink) this.#show();
    });
  }

  /** Whether a search is worth its cost: it gets rarer as searches go on finding nothing. */
  #isSearchDue(ended: boolean, always: boolean): boolean {
    const { length } = this.#held.bytes;
    const { failures } = this.#context.lesson;
    if (!isDueAgain(this.#failures)) return false;
    if (always) return true;
    if (failures > EAGER_LOOKS && !isDueAgain(failures) && length - this.#held.fresh <= SHORT_CONNECTION) {
      return false;
    }
    if (ended) return true;
    return length <= SAMPLE_SIZES[0] && this.#looks < EAGER_LOOKS || length >= this.#lookedAt * GROWTH;
  }

  /** Looks at the sample, and acts on what it finds. False means that it found nothing. */
  #look({ ended = false, paused = false, always = false }): boolean {
    const held = this.#held;
    if (held.shown === held.bytes.length) return false;
    const { workshop } = this.#context;
    // A stage with state must see its stream from the start, so it can only begin with bytes not yet shown.
    const opening = glanceAt(workshop, held.sample(held.shown, ended, paused));
    const isOpening = opening &&
      (opening.kind !== "document" || held.offset + held.shown === this.#head.offset);
    if (isOpening) return this.#settle(opening, held.shown);
    if (!this.#isSearchDue(ended, always)) return false;
    if (paused || always) this.#looks++;
    this.#lookedAt = held.bytes.length;

    for (const from of new Set([0, held.fresh])) {
      const found = searchIn(workshop, held.sample(from, ended, paused));
      if (found.kind === "undecided") this.#candidates = found.candidates;
      else if (found.kind === "document") {
        if (held.offset + from === this.#head.offset && held.shown === from) return this.#settle(found, from);
      } else if (found.kind === "frames" && from + found.trusted > held.fresh + 1) {
        if (from + found.from === 0 || from + found.from >= held.fresh) return this.#settle(found, from);
      }
    }
    return false;
  }

  /** Starts what was found for the sample from the position `from` on, and feeds it those bytes. */
  #settle(found: Finding, from: number): true {
    const held = this.#held;
    this.#cancelWait?.();
    this.#cancelWait = undefined;
    this.#failures = 0;
    held.release();
    const start = from + (found.kind === "frames" ? found.from : 0);
    this.#sink = this.#settler.start(found, held, from);
    this.write(held.bytes.subarray(start));
    return true;
  }

  #show(): void {
    const held = this.#held;
    if (held.shown === held.bytes.length) return;
    const { before } = this.#context;
    const size = count(held.bytes.length - held.fresh, "byte");
    this.#settler.undecided(
      `too little evidence for a framing in ${size}, so they are shown as they came`,
      listCandidates(this.#candidates, before),
    );
    this.#unframed.show(held);
  }
}
