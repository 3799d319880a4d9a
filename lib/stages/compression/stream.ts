/** Decompression of a stream as it arrives. */

import { concat, EMPTY, indexOfBytes } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { Input, Reader } from "../../engine/stage/input.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import { MAX_SHOWN_BYTES } from "../../engine/stage/message.ts";
import { giveNoMessage } from "../../engine/stage/no_message.ts";
import { Decompressor } from "./decompressor.ts";
import type { CompressionFormat } from "./format.ts";
import { beginsMember, beginsSkippableFrame, MAGIC } from "./magic.ts";

interface Member {
  decompressor: Decompressor;
  offset: number;
  /** Its first bytes, for a problem to show. */
  first: Uint8Array;
}

/** How often we ask whether the output is still wanted. Fixed places keep the records independent of chunking. */
const CHECK_INTERVAL_BYTES = 2 ** 20;

/** A window counts as this much at most, so that the default limit has room for one of 128 MiB, and for what it gives. */
const MAX_COUNTED_BYTES = 96 * 2 ** 20;

/** Beyond this size a window counts half as much again, for its output, which V8 frees long after it has been read. */
const SMALL_WINDOW_BYTES = 2 ** 20;

/** What a decompressor that holds this much counts as. */
function countedBytes(held: number): number {
  return Math.min(held + Math.floor(Math.max(held - SMALL_WINDOW_BYTES, 0) / 2), MAX_COUNTED_BYTES);
}

/** Stops a decompressor whose output is no longer wanted. */
class Unwanted extends DataError {
  constructor() {
    super("skipped", "The rest was not decompressed, since nothing more of it could be shown");
  }
}

/** Reads member after member. After damage it goes on at the next magic number, if the format has one. */
export class CompressedStreamReader implements Reader {
  #member: Member | undefined;
  #begun = false;
  /** Why the bytes up to the next magic number cannot be read, if they cannot. */
  #lost: string | undefined;
  #written = 0;
  /** What is counted against the limit for the member's decompressor. */
  #held = 0;
  /** The member in which we stopped, because the next stage had given up on a bomb. */
  #abandoned: Member | undefined;

  constructor(readonly format: CompressionFormat, readonly input: Input, readonly output: ByteSink) {}

  step(): boolean {
    const { format, input } = this;
    if (this.#abandoned) {
      input.take(input.available);
      return false;
    }
    if (this.#member) return this.#read(this.#member);
    if (this.#lost !== undefined) return this.#findMember(this.#lost);
    if (this.#begun) {
      const expected = this.#isAnotherMember();
      if (expected === undefined) return false;
      if (!expected) return this.#findMember(this.#lost = `after the end of the ${format} data`);
    }
    this.#begun = true;
    this.#member = { decompressor: new Decompressor(format), offset: input.offset, first: EMPTY };
    return true;
  }

  end(): void {
    const { input } = this;
    if (this.#abandoned) {
      const { offset, first } = this.#abandoned;
      return input.report(new Unwanted(), {
        offset,
        size: input.offset - offset,
        bytes: first.subarray(0, 16),
      });
    }
    const truncated = this.#member?.decompressor.end();
    this.#account();
    if (truncated) this.#fail(truncated);
    if (this.#written === 0 && this.#lost !== undefined) giveNoMessage(this.output);
    input.skip(input.available, this.#lost ?? `after the end of the ${this.format} data`);
  }

  gap(): void {
    const decompressor = this.#member?.decompressor;
    decompressor?.close();
    this.#account();
    // What a member has given stands for its bytes. Without that, nothing else would.
    if (decompressor?.produced === 0 && decompressor.consumed > 0) {
      const message = `A gap cut the ${this.format} data short: ${
        count(decompressor.consumed, "byte")
      } gave nothing`;
      this.#fail(new DataError("truncated", message));
    }
    this.#member = undefined;
    this.#lost = `of ${this.format} data that cannot be read after a gap`;
  }

  /** Tells a further member from trailing bytes; undefined if that takes more bytes. */
  #isAnotherMember(): boolean | undefined {
    const { format, input: { unread } } = this;
    if (format === "deflate" || format === "brotli" || beginsMember(format, unread)) return true;
    if (format === "zstd" && beginsSkippableFrame(unread)) return true;
    return unread.length < 4 ? undefined : false;
  }

  #findMember(reason: string): boolean {
    const { input } = this;
    const magic = MAGIC[this.format];
    const at = magic ? indexOfBytes(input.unread, magic) : -1;
    const undecided = magic ? magic.length - 1 : 0;
    input.skip(at < 0 ? Math.max(input.available - undecided, 0) : at, reason);
    if (at < 0) return false;
    input.reportSkipped();
    this.#lost = undefined;
    return true;
  }

  #read(member: Member): true {
    const { decompressor } = member;
    const { scheduler } = this.input.context;
    const before = decompressor.consumed;
    let failure: DataError | undefined;
    try {
      decompressor.write(this.input.unread, (piece) => {
        this.#write(piece);
        this.#checkMemory();
        return !scheduler.paused;
      });
      this.#checkMemory();
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      failure = error;
      decompressor.close();
      this.#account();
    }
    const bytes = this.input.take(decompressor.consumed - before);
    if (decompressor.finished) this.#member = undefined;
    else if (before < MAX_SHOWN_BYTES) {
      member.first = concat([member.first, bytes.subarray(0, MAX_SHOWN_BYTES - before)]);
    }
    if (failure instanceof Unwanted) this.#abandoned = member;
    else if (failure) this.#fail(failure);
    // The receive buffer takes another step only for more input, and this output needs none.
    else if (decompressor.hasPendingOutput) scheduler.defer(() => this.#read(member));
    return true;
  }

  /** Counts the decompressor's memory. False means that it has grown past the limit. */
  #account(): boolean {
    const held = countedBytes(this.#member?.decompressor.heldBytes ?? 0);
    const change = held - this.#held;
    this.#held = held;
    return change === 0 || this.input.context.hold(change) || change < 0;
  }

  #checkMemory(): void {
    if (this.#account()) return;
    const what = `With the window of this ${this.format} data, what all connections hold`;
    throw overLimit(what, this.input.context.limits, "buffered");
  }

  #write(piece: Uint8Array): void {
    const room = CHECK_INTERVAL_BYTES - this.#written % CHECK_INTERVAL_BYTES;
    this.#written += piece.length;
    if (piece.length < room) return this.output.write(piece);
    this.output.write(piece.subarray(0, room));
    if (this.output.abandoned) throw new Unwanted();
    if (piece.length > room) this.output.write(piece.subarray(room));
  }

  #fail(error: DataError): void {
    const { decompressor, offset, first } = this.#member!;
    const details = { recovered: decompressor.produced };
    this.input.report(error, { offset, size: decompressor.consumed, bytes: first, details });
    this.#member = undefined;
    this.#lost = error.code === "too-large"
      ? `of ${this.format} data whose window was dropped`
      : `after what is not valid ${this.format} data`;
  }
}
