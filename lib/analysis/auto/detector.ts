/** `auto` on a stream: holds a sample until it tells something, runs that, and looks again if it is refuted. */

import { concat, EMPTY } from "../../core/bytes.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import type { Head } from "../../engine/stage/message.ts";
import type { AutoScope } from "./scope.ts";
import type { Candidate } from "../framing/weigh.ts";
import { FramedStream } from "./framed.ts";
import { Held, type Moment } from "./held.ts";
import { detectByPrefix, type Finding, searchMidstream, searchSample } from "./search.ts";
import {
  isArriving,
  isDueAgain,
  MAX_WAITS,
  PATIENCE_MS,
  POURING,
  Ration,
  SAMPLE_SIZES,
  SHORT_CONNECTION,
} from "./pace.ts";
import { Settler } from "./settle.ts";
import { Unframed } from "./unframed.ts";

/** How much of earlier short connections is kept as evidence. */
const MAX_HISTORY = 4096;

/** After this many connections that ended undecided, most short ones are no longer searched. */
const PATIENT_CONNECTIONS = 12;

/** Once this many searches of one server's connections have found nothing, only one in so many is made as bytes come. */
const [EAGER_SEARCHES, RARE_SEARCHES] = [256, 61];

/** The first bytes of a sample are glanced at after each of this many reads, which is cheap while they are few. */
const OPENING = 64;

const NO_CANDIDATES: Candidate[] = [];

const ABANDONED: ByteSink = { write() {}, gap() {}, end() {}, abandoned: true };

export class StreamDetector implements ByteSink {
  readonly #scope: AutoScope;
  readonly #head: Head;
  readonly #unframed: Unframed;
  readonly #settler: Settler;
  /** Either the bytes go to `sink`, or they are `held`. */
  #sink: ByteSink | undefined;
  #held!: Held;
  #ration!: Ration;
  #candidates = NO_CANDIDATES;
  /** How much in a row has been given up on, counted in samples of the first size. */
  #failures = 0;
  #cancelWait: (() => void) | undefined;
  /** Whether there are earlier stages, and they have passed nothing on. */
  #isHollow: boolean;

  constructor(scope: AutoScope, head: Head) {
    this.#scope = scope;
    this.#head = head;
    this.#unframed = new Unframed(scope, head);
    this.#settler = new Settler(scope, head, this.#unframed);
    const { cached, context, before } = scope;
    this.#isHollow = before.length > 0;
    if (cached.plan && !context.midstream) this.#sink = this.#settler.resume(cached.plan);
    else this.#hold(head.offset, context.midstream ? EMPTY : cached.history, context.midstream);
  }

  get abandoned(): boolean | undefined {
    return this.#sink?.abandoned;
  }

  write(chunk: Uint8Array): void {
    if (chunk.length > 0) this.#isHollow = false;
    for (let rest = chunk; rest.length > 0;) rest = this.#sink ? this.#run(rest) : this.#sample(rest);
  }

  gap(missing: number): void {
    this.#lookUntilSettled("full");
    if (this.#sink) return this.#sink.gap(missing);
    this.#giveUp(missing);
  }

  end(): void {
    this.#lookUntilSettled("ended");
    if (this.#sink) return this.#sink.end();
    const held = this.#held;
    const isWhole = held.offset + held.shown === this.#head.offset && held.reads.length < 2;
    if (this.#isHollow) this.#settler.hollow(held);
    else if (!isWhole || held.bytes.length === held.shown) this.#show();
    else held.asOf(held.bytes.length, () => this.#settler.whole(held, this.#candidates));
    if (held.offset + held.fresh === this.#head.offset && !held.lost) {
      this.#remember(held.bytes.subarray(held.fresh));
    }
    this.#cancelWait?.();
    held.release();
  }

  /** A client may open a connection for each message, and then only several of them show the framing. */
  #remember(connection: Uint8Array): void {
    const { cached } = this.#scope;
    const fits = connection.length <= SHORT_CONNECTION &&
      cached.history.length + connection.length <= MAX_HISTORY;
    cached.history = fits ? concat([cached.history, connection]) : EMPTY;
    if (connection.length > 0) cached.failures++;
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
    const due = SAMPLE_SIZES.find((size) => size > held.bytes.length)!;
    const rest = chunk.subarray(due - held.bytes.length);
    held.add(chunk.subarray(0, chunk.length - rest.length), rest.length === 0);
    const isFull = held.bytes.length === due;
    // What a plain file gives must not depend on the size of its reads. A large sample is dear to search, and in
    // a flood will be full at once, so that is left to the timer.
    const isEager = this.#scope.context.direction !== undefined && due === SAMPLE_SIZES[0];
    if (isFull || isEager) this.#look(isFull ? "full" : "arriving");
    if (this.#held !== held || this.#sink) return rest;

    // Only what has not been shown is worth holding in bulk, in the hope of large frames.
    const isHopeless = due === SAMPLE_SIZES.at(-1) || held.shown > held.fresh || this.#failures > 0;
    if (held.isOverLimit || (isFull && isHopeless)) {
      this.#failures += Math.ceil(held.bytes.length / SAMPLE_SIZES[0]);
      this.#giveUp(0);
      if (this.#isBomb()) {
        this.#unframed.refuse(held.end);
        this.#sink = ABANDONED;
      }
    } else this.#wait(0);
    return rest;
  }

  /** Whether a decompressor that nobody asked for has made more than a message's worth of nothing in particular. */
  #isBomb(): boolean {
    const { before, trials, context } = this.#scope;
    const found = before.slice(trials.setup.before.length);
    return this.#held.end > context.limits.message &&
      found.some((stage) => /^(gzip|zlib|deflate|zstd)$/.test(stage));
  }

  #hold(offset: number, history: Uint8Array, lost: boolean): void {
    this.#held = new Held(this.#scope.context, offset, history, lost);
    this.#ration = new Ration();
  }

  /** Shows the sample, and begins another after `missing` bytes. */
  #giveUp(missing: number): void {
    this.#show();
    this.#held.release();
    this.#hold(this.#held.end + missing, EMPTY, true);
  }

  /** Shows the sample once patience runs out, unless a message is still arriving. */
  #wait(waits: number): void {
    const { end, reads: { length: reads } } = this.#held;
    this.#cancelWait ??= this.#scope.context.after(PATIENCE_MS, () => {
      this.#cancelWait = undefined;
      if (this.#sink) return;
      const held = this.#held;
      // Searching a large sample takes time in which a pipe is not read, and that must not pass for silence.
      const isPiped = this.#scope.context.direction === undefined &&
        held.bytes.length - held.shown >= SAMPLE_SIZES[0];
      const isPouring = held.end - end >= POURING;
      const isWaiting = waits < MAX_WAITS && (isPiped || isPouring || (held.end > end && isArriving(held)));
      const isLarge = held.reads.length > 0 && held.bytes.length > SAMPLE_SIZES[0];
      // Many reads in so short a time are a stream in full flow, which has not stopped at the end of a message.
      if (!isWaiting) this.#lookUntilSettled(held.reads.length - reads > 8 ? "arriving" : "silent");
      else if (isLarge && !isPouring) this.#lookUntilSettled("arriving");
      if (this.#sink) return;
      if (isWaiting) this.#wait(waits + 1);
      else this.#show();
    });
  }

  /** What a look finds may be refuted by the rest of the sample, which then needs another. */
  #lookUntilSettled(moment: Moment): void {
    while (!this.#sink && this.#look(moment));
  }

  /** Whether a search is worth its cost: it gets rarer as searches go on finding nothing. */
  #isSearchDue(moment: Moment): boolean {
    const held = this.#held;
    const { failures } = this.#scope.cached;
    const isShort = held.bytes.length - held.fresh <= SHORT_CONNECTION;
    if (isShort && failures > PATIENT_CONNECTIONS && !isDueAgain(failures)) return false;
    if (moment === "arriving" && this.#failures > 0) return false;
    if (!isDueAgain(this.#failures) || !this.#ration.allows(moment, held)) return false;
    const chances = ++this.#scope.cached.chances;
    return moment === "full" || moment === "ended" || chances <= EAGER_SEARCHES ||
      chances % RARE_SEARCHES === 0;
  }

  /** Looks at the sample, and acts on what it finds. False means that it found nothing. */
  #look(moment: Moment): boolean {
    const held = this.#held;
    const { trials, cached } = this.#scope;
    const unshown = held.bytes.length - held.shown;
    const isUntouched = !held.lost && held.offset + held.shown === this.#head.offset && unshown > 0;
    // Another connection may have shown the way while this one was waiting.
    if (cached.plan && isUntouched) return this.#feed(this.#settler.resume(cached.plan), held.shown);
    const isDue = unshown > 0 && this.#isSearchDue(moment);
    if (unshown === 0 || (!isDue && moment === "arriving" && held.reads.length > OPENING)) return false;
    const isAtStart = (position: number) =>
      held.offset + position === this.#head.offset && held.shown === position;

    // A stage with state must see its stream from the start, so it can only begin with bytes not yet shown.
    const opening = detectByPrefix(trials, held.sample(held.shown, moment), isAtStart(held.shown));
    if (opening) return this.#settle(opening, held.shown);
    for (const from of isDue ? new Set([0, held.fresh]) : []) {
      const found = (held.lost ? searchMidstream : searchSample)(trials, held.sample(from, moment));
      if (found.kind === "undecided") this.#candidates = found.candidates;
      // Frames that were only evidence must fit from their first byte, and lead on into the new bytes.
      const isUsable = found.kind === "frames"
        ? from + found.trusted > held.fresh && (found.from === 0 || from + found.from >= held.fresh)
        : found.kind === "document" && isAtStart(from);
      if (isUsable) return this.#settle(found, from);
    }
    return false;
  }

  /** Starts what was found for the sample from the position `from` on. */
  #settle(found: Finding, from: number): true {
    const held = this.#held;
    const sink = held.asOf(held.shown + 1, () => this.#settler.start(found, held, from));
    return this.#feed(sink, from + (found.kind === "frames" ? found.from : 0));
  }

  /** Gives the sample from the position `from` on to a sink, which takes all later bytes too. */
  #feed(sink: ByteSink, from: number): true {
    const held = this.#held;
    this.#cancelWait?.();
    this.#cancelWait = undefined;
    this.#failures = 0;
    held.release();
    this.#sink = sink;
    // A settled connection may idle for long, among thousands. A refutation begins a new sample.
    this.#candidates = NO_CANDIDATES;
    this.#held = this.#ration = undefined!;
    held.replay(from, (bytes) => this.write(bytes));
    return true;
  }

  #show(): void {
    const held = this.#held;
    if (held.shown === held.bytes.length) return;
    const size = held.bytes.length - held.fresh;
    held.asOf(held.shown + 1, () => this.#settler.undecided(size, "as they came", this.#candidates));
    this.#unframed.show(held);
  }
}
