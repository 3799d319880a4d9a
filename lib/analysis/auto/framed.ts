/** Runs a plan on a stream, and watches for a frame that does not fit it. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { chain } from "../../engine/stage/chain.ts";
import { type Output, RedirectedContext, type StageContext } from "../../engine/stage/context.ts";
import type { ByteSink, Stage } from "../../engine/stage/link.ts";
import { Head, type Message, type Problem } from "../../engine/stage/message.ts";
import { atEndOf } from "./capture_end.ts";
import { type FrameValidator, MIN_CONCLUSIVE_FRAMES, VALIDATED_BYTES } from "./plan.ts";

/** About this much of the latest frames is kept, as evidence for the search that follows a mismatch. */
const HISTORY_BYTES = 1024;
const MAX_HISTORY_BYTES = 8192;

/** Each chunk costs memory of its own, so this many are joined into one. */
const MAX_CHUNKS = 8;

/** Where a plan is run. All offsets are the stream's. */
export interface FramedOptions {
  /** The stream, and the offset in it of the first frame. */
  head: Head;
  from: number;
  /** Bytes before this have been shown already. */
  shown: number;
  /** Frames that start before this were part of the evidence. */
  trusted: number;
  validate: FrameValidator | undefined;
  /** Whether a frame that never ends is to be taken for a mismatch, while few have fitted. */
  isTentative: boolean;
  /** Takes each frame. */
  frames: { message(message: Message): void };
  /** Takes the rest of a frame whose beginning was shown. */
  fragments: { fragment(bytes: Uint8Array, offset: number): void };
}

/** The bytes round a frame that failed validation. */
export interface Mismatch {
  /** The frames just before it, which have been shown. */
  history: Uint8Array;
  /** Its offset, and all that has been written from there on. */
  offset: number;
  rest: Uint8Array;
}

/** A framer at work. Once `mismatch` is set it has stopped, and takes nothing more. */
export class FramedStream implements ByteSink, Output {
  mismatch: Mismatch | undefined;

  readonly #options: FramedOptions;
  readonly #context: StageContext;
  readonly #sink: ByteSink;
  /** The latest chunks, and the offsets at which they start and end. */
  #kept: Uint8Array[] = [];
  #keptFrom: number;
  #written: number;
  /** Where the next frame starts; undefined after a gap, until the framer has resynchronised. */
  #boundary: number | undefined;
  /** Once the stream has ended, where its unfinished frame starts; -1 if that is not known. */
  #endedAt: number | undefined;
  #frames = 0;
  /** Two frame boundaries that follow behind, the older of which begins the history. */
  #older: number;
  #newer: number;

  constructor(framer: Stage[], context: StageContext, options: FramedOptions) {
    const { head, from } = options;
    this.#options = options;
    this.#context = context;
    this.#keptFrom =
      this.#written =
      this.#boundary =
      this.#older =
      this.#newer =
        from;
    // `from` is a frame boundary, so the framer need not resynchronise.
    const watched = new RedirectedContext(context, this, false);
    const start = new Head(from, head.layers, true);
    start.header = head.header;
    this.#sink = chain(framer, watched).stream(start);
  }

  /** The offset of the next byte to be written. */
  get offset(): number {
    return this.#written;
  }

  get isBetweenFrames(): boolean {
    return this.#boundary === this.#written;
  }

  write(chunk: Uint8Array): void {
    // `push` would make room for 16 more, in each of thousands of connections.
    if (this.#options.validate) this.#kept = this.#kept.concat([chunk]);
    this.#written += chunk.length;
    this.#sink.write(chunk);
    const { scheduler } = this.#context;
    if (scheduler.hasDeferred) scheduler.deferCall(this, this.#afterWrite, undefined);
    else this.#afterWrite();
  }

  gap(count: number): void {
    this.#boundary = undefined;
    this.#sink.gap(count);
    this.#kept = [];
    this.#keptFrom = this.#older = this.#newer = this.#written += count;
  }

  end(): void {
    this.#endedAt = this.#boundary ?? -1;
    this.#boundary = undefined;
    this.#sink.end();
  }

  /** Takes a frame from the framer. */
  message(message: Message): void {
    if (this.mismatch) return;
    const { offset, wire, frame } = message;
    const { validate, trusted, shown } = this.#options;
    const isChecked = validate !== undefined && offset === this.#boundary && offset >= trusted;
    if (isChecked && !validate(frame)) return this.#stopAt(offset);
    this.#frames++;
    const end = this.#boundary = offset + wire;
    if (end - this.#older > MAX_HISTORY_BYTES) this.#older = this.#newer = end;
    else if (end - this.#newer >= HISTORY_BYTES) {
      this.#older = this.#newer;
      this.#newer = end;
    }
    if (offset >= shown) this.#options.frames.message(message);
    else if (end > shown) this.#options.fragments.fragment(frame.subarray(shown - offset), shown);
  }

  detected(): void {}

  problem(problem: Problem): void {
    if (problem.offset === this.#boundary) this.#checkUnfinished();
    const isDoubtful = this.#options.isTentative && this.#frames < MIN_CONCLUSIVE_FRAMES;
    if (isDoubtful && problem.offset === this.#endedAt && problem.input) {
      this.mismatch ??= { history: EMPTY, offset: problem.offset, rest: problem.input };
    }
    if (this.mismatch) return;
    this.#boundary = undefined;
    const seen = Math.max(this.#options.shown - problem.offset, 0);
    if (seen > 0 && seen >= problem.size) return;
    const { offset, size, bytes } = problem;
    this.#context.out.problem({
      ...this.#endedAt === undefined ? problem : atEndOf(this.#context, problem),
      offset: offset + seen,
      size: size - seen,
      bytes: bytes.subarray(seen),
    });
  }

  #afterWrite(): void {
    if (!this.#options.validate) return;
    this.#checkUnfinished();
    // Ending the framer gives back the memory that it holds. What it then reports is not passed on.
    if (this.mismatch) this.#sink.end();
    else this.#forget();
  }

  /** A wrong length can keep a frame from ever ending, so its header is judged as soon as it is there. */
  #checkUnfinished(): void {
    const at = this.#boundary;
    const { validate, trusted } = this.#options;
    if (this.mismatch || !validate || at === undefined || at === this.#written) return;
    if (at >= Math.max(trusted, this.#keptFrom) && !validate(this.#keptBytes(at, at + VALIDATED_BYTES))) {
      this.#stopAt(at);
    }
  }

  #stopAt(offset: number): void {
    const history = this.#keptBytes(Math.max(this.#older, this.#keptFrom), offset);
    this.mismatch = { history, offset, rest: this.#keptBytes(offset, this.#written) };
  }

  #keptBytes(from: number, to: number): Uint8Array {
    const parts: Uint8Array[] = [];
    for (let index = this.#kept.length, end = this.#written; index-- > 0 && end > from;) {
      const chunk = this.#kept[index];
      const start = end - chunk.length;
      if (start < to) parts.push(chunk.subarray(Math.max(from - start, 0), to - start));
      end = start;
    }
    return parts.length === 0 ? EMPTY : concat(parts.reverse());
  }

  /** Lets go of the bytes that no later search will need. */
  #forget(): void {
    const isLong = this.#written - (this.#boundary ?? this.#keptFrom) > MAX_HISTORY_BYTES;
    const from = isLong ? this.#written : Math.max(this.#older, this.#keptFrom);
    // Copying the few that are left also frees the large reads that they are views of.
    if (from - this.#keptFrom < HISTORY_BYTES && this.#kept.length < MAX_CHUNKS) return;
    this.#kept = from < this.#written ? [this.#keptBytes(from, this.#written).slice()] : [];
    this.#keptFrom = from;
  }
}
