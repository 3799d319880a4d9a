/** The one receive buffer. Framers and stream transforms read from it, and it accounts for every byte. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { ValueObject } from "../../core/value.ts";
import type { StageContext } from "./context.ts";
import type { ByteSink } from "./link.ts";
import { Head, MAX_SHOWN_BYTES, type Message, type Problem } from "./message.ts";
import type { Scheduler } from "./scheduler.ts";
import type { Store } from "./state_budget.ts";

/**
 * The logic of a stage that reads a stream. What it makes of the bytes, problems included, must not depend on
 * how they were chunked.
 */
export interface Reader {
  /** Takes one step, such as cutting a frame. False means that it needs more bytes. Never called with none. */
  step(): boolean;
  /** The stream has ended. Whatever this leaves unread is reported as `truncated`. */
  end?(): void;
  /**
   * Bytes are missing here, and what was unread has been reported and dropped. `inStep` says that the next
   * byte probably begins a frame.
   */
  gap?(count: number, inStep: boolean): void;
  /** What a protocol's reader remembers beside the connection's state. */
  readonly stores?: readonly Store[];
}

interface Skipped {
  reason: string;
  offset: number;
  size: number;
  first: Uint8Array;
}

/** An array of this size gets fresh pages from the system, which cost no memory until they are written. */
const MIN_UNTOUCHED_BYTES = 32 * 2 ** 20;

/** So much spare room in a buffer is neither counted nor worth a copy to be rid of. */
const SPARE_BYTES = 512;

/** The unread bytes of a stream are `data[start..]`. */
export class Input implements ByteSink {
  data: Uint8Array = EMPTY;
  start = 0;
  /** The stream offset of the first unread byte. */
  offset = 0;
  /** The full length of the frame in progress, once a reader knows it. Reading any byte resets it. */
  expected: number | undefined;
  /** How many unread bytes a reader has searched in vain, so that it need not rescan. Reading resets it. */
  scanned = 0;
  /** Whether the stream has ended. */
  ended = false;
  /** Whether a `truncated` problem has been reported. */
  truncated = false;

  readonly context: StageContext;
  readonly stage: string;
  /** The message or stream that these bytes belong to. */
  readonly parent: Message;
  /** Whether the parent is the connection's own stream. */
  readonly root: boolean;

  readonly #scheduler: Scheduler;
  #reader!: Reader;
  /** Our own memory behind `data`, with room to append. Bytes in it are never overwritten. */
  #store: Uint8Array | undefined;
  /** Where `data` lies, once a view of it was needed. Making a view from these takes half as long as `subarray`. */
  #memory: ArrayBufferLike | undefined = undefined;
  #base = 0;
  #held = 0;
  #skipped: Skipped | undefined;
  #discard = 0;
  #discardReason = "";

  constructor(stage: string, parent: Message, context: StageContext) {
    this.stage = stage;
    this.parent = parent;
    this.context = context;
    this.#scheduler = context.scheduler;
    this.root = parent instanceof Head && parent.root;
    if (this.root) this.offset = parent.offset;
  }

  /** Connects the reader, which needs this object to be made. */
  readBy(reader: Reader): this {
    this.#reader = reader;
    return this;
  }

  /** How many bytes are unread. */
  get available(): number {
    return this.data.length - this.start;
  }

  get abandoned(): boolean {
    return this.#discard === Infinity;
  }

  /** What is being read, to begin a sentence with. */
  get source(): string {
    return this.root ? "Stream" : "Message";
  }

  /** A view of the unread bytes. */
  get unread(): Uint8Array {
    return this.data.subarray(this.start);
  }

  /** A view of `length` bytes of `data`, from `at`. */
  view(at: number, length: number): Uint8Array {
    const { data } = this;
    if (at === 0 && length >= data.length) return data;
    if (this.#memory === undefined) {
      this.#memory = data.buffer;
      this.#base = data.byteOffset;
    }
    return new Uint8Array(this.#memory, this.#base + at, Math.min(length, data.length - at));
  }

  /** Reads bytes that the caller will account for. The view stays valid. */
  take(length: number): Uint8Array {
    this.pass(length);
    return this.view(this.start - length, length);
  }

  /** The same, where the caller needs no view of them. */
  pass(length: number): void {
    this.reportSkipped();
    this.#advance(length);
  }

  /** Reads bytes as a problem. */
  reject(length: number, error: DataError, details?: ValueObject): void {
    const offset = this.offset;
    const input = this.unread;
    this.report(error, { offset, size: length, bytes: this.take(length), input, details });
  }

  /** Reads bytes that belong to no frame. A run of them becomes one `skipped` problem: "Skipped 3 bytes `reason`". */
  skip(length: number, reason: string): void {
    if (length === 0) return;
    const skipped = this.#skipped ??= { reason, offset: this.offset, size: 0, first: EMPTY };
    if (skipped.size < MAX_SHOWN_BYTES) {
      const bytes = this.view(this.start, Math.min(length, MAX_SHOWN_BYTES - skipped.size));
      skipped.first = concat([skipped.first, bytes]);
    }
    this.#advance(length);
    skipped.size += length;
  }

  /** Skips this many bytes, present and future, without buffering them. Infinity gives up on the stream. */
  discard(length: number, reason: string): void {
    this.#discard = length;
    this.#discardReason = reason;
  }

  /** Reports a problem about bytes that were read earlier. Its `offset` is one of this stream's. */
  report(error: DataError, about: Pick<Problem, "offset" | "size" | "bytes" | "input" | "details">): void {
    const { code, message, hint } = error;
    this.truncated ||= code === "truncated";
    const offset = this.root ? about.offset : this.parent.offset;
    const details = about.details ?? error.details;
    this.context.out.problem({ ...about, code, message, hint, details, offset, stage: this.stage });
  }

  /** Ends a run of skipped bytes. Reading anything else does so too. */
  reportSkipped(): void {
    if (this.#skipped === undefined) return;
    const { reason, offset, size, first } = this.#skipped;
    this.#skipped = undefined;
    this.report(new DataError("skipped", `Skipped ${count(size, "byte")} ${reason}`), {
      offset,
      size,
      bytes: first,
    });
  }

  write(chunk: Uint8Array): void {
    if (this.#scheduler.hasDeferred) return this.#scheduler.deferCall(this, this.write, chunk);
    this.#append(chunk);
    this.#consume();
  }

  gap(missing: number): void {
    if (this.#scheduler.hasDeferred) return this.#scheduler.deferCall(this, this.gap, missing);
    const message = `A gap cut a frame short after ${count(this.available, "byte")}`;
    this.#lose(missing, new DataError("truncated", message));
  }

  end(): void {
    const scheduler = this.#scheduler;
    if (scheduler.hasDeferred) return scheduler.deferCall(this, this.end, undefined);
    this.ended = true;
    this.#reader.end?.();
    if (scheduler.hasDeferred) scheduler.deferCall(this, this.#rejectUnread, undefined);
    else this.#rejectUnread();
  }

  /** Steps until the reader needs more bytes. If the output pauses, the remaining steps are deferred. */
  #consume(): void {
    const scheduler = this.#scheduler;
    while (this.start < this.data.length) {
      if (this.#discard > 0) this.#discardSome();
      else if (!this.#reader.step()) break;
      if (scheduler.paused) return scheduler.deferCall(this, this.#consume, undefined);
    }
    if (!this.#account()) {
      this.#lose(0, overLimit("The total of unfinished messages", this.context.limits, "buffered"));
    }
  }

  #rejectUnread(): void {
    this.reportSkipped();
    if (this.available > 0) {
      const { expected, available: received } = this;
      const counts = expected === undefined
        ? `got ${count(received, "byte")} and no end`
        : `expected ${expected} bytes, got ${received}`;
      const error = new DataError("truncated", `${this.source} ended inside a frame: ${counts}`);
      this.reject(received, error, expected === undefined ? { received } : { expected, received });
    }
    this.#account();
  }

  #advance(length: number): void {
    this.offset += length;
    this.expected = undefined;
    this.scanned = 0;
    this.start += length;
  }

  #discardSome(): void {
    const length = Math.min(this.#discard, this.available);
    this.skip(length, this.#discardReason);
    this.#discard -= length;
    if (this.#discard === 0) this.reportSkipped();
  }

  /** Drops the frame in progress, which `missing` bytes would have continued. */
  #lose(missing: number, error: DataError): void {
    const { available, expected } = this;
    const known = this.#discard > 0
      ? this.#discard
      : expected === undefined
      ? undefined
      : expected - available;
    const rest = known === undefined || known === Infinity ? -1 : known - missing;
    const inStep = rest >= 0 || (available === 0 && known === undefined);
    this.reportSkipped();
    // The bytes are not at fault, so the problem has no `input` to diagnose.
    if (available > 0) {
      this.report(error, { offset: this.offset, size: available, bytes: this.take(available) });
    }
    this.offset += missing;
    this.discard(Math.max(rest, 0), "of a frame whose beginning is lost");
    this.#reader.gap?.(missing, inStep);
    this.#account();
  }

  #use(data: Uint8Array): void {
    this.data = data;
    this.#memory = undefined;
  }

  #append(chunk: Uint8Array): void {
    const unread = this.available;
    if (unread === 0) {
      this.#use(chunk);
      this.start = 0;
      this.#store = undefined;
      return;
    }
    let end = this.data.length;
    if (this.#store === undefined || end + chunk.length > this.#store.length) {
      // Doubling keeps the copying linear, and a large frame gets all its room at once.
      const needed = unread + chunk.length;
      const known = unread > 2 ** 20 ? (this.expected ?? this.context.limits.message) + 2 ** 20 : 0;
      const store = new Uint8Array(known >= needed ? known : needed + unread);
      store.set(this.unread);
      this.#store = store;
      this.start = 0;
      end = unread;
    }
    this.#store.set(chunk, end);
    this.#use(this.#store.subarray(0, end + chunk.length));
  }

  /** The memory that the unread bytes keep alive. */
  #capacity(): number {
    const { data } = this;
    return this.#store && this.#store.length >= MIN_UNTOUCHED_BYTES ? data.length : data.buffer.byteLength;
  }

  /** Lets go of memory that holds little or nothing unread, and counts the rest. False means too much. */
  #account(): boolean {
    const unread = this.available;
    if (unread === 0 || (this.#store ? this.start : this.data.buffer.byteLength) > 2 * unread + SPARE_BYTES) {
      this.#use(unread === 0 ? EMPTY : this.data.slice(this.start));
      this.start = 0;
      this.#store = undefined;
    }
    const held = unread === 0 ? 0 : Math.max(this.#capacity() - SPARE_BYTES, unread);
    const change = held - this.#held;
    this.#held = held;
    return change === 0 || this.context.hold(change) || change < 0;
  }
}
