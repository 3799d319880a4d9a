/** Cuts frames by their length field. */

import { indexOfBytes, spacedHex, startsWith } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { overLimit } from "../../../core/limits.ts";
import type { FrameInput } from "../../../engine/stage/framer.ts";
import type { Reader } from "../../../engine/stage/input.ts";
import { showFrameEnds } from "../show_dropped.ts";
import { skipToMark } from "../start_mark.ts";
import { paddingAfter, unpaddedLength } from "./layout.ts";
import { findFrameStart, type HeaderReader } from "./resync.ts";
import type { LengthField, LengthOptions } from "./options.ts";

/** How many bytes are searched for the start of a frame after a gap, before they are skipped. */
const MAX_RESYNC_BYTES = 256 * 1024;

export class LengthReader implements Reader {
  /** Why the reader has lost the frame boundaries: a gap, or bytes that are no length. With magic, it is never set. */
  #outOfSync: "gap" | "junk" | undefined;
  /** The stream offset of the end of the latest frame that came in several reads. A gap before it loses no boundary. */
  #frameEnd = -1;

  constructor(readonly input: FrameInput, readonly field: LengthField, readonly options: LengthOptions) {}

  step(): boolean {
    const { input, options } = this;
    if (input.expected !== undefined && input.available < input.expected) return false;
    if (this.#outOfSync) return this.#outOfSync === "gap" ? this.#resyncAfterGap() : this.#skipJunk();
    if (options.magic && !startsWith(input.data, options.magic, input.start)) {
      return skipToMark(input, options.magic, `before the next ${spacedHex(options.magic)}`);
    }
    const field = this.field.read(input.data, input.start + options.at);
    if (field === undefined) return false;

    const head = options.at + field.width;
    const unpadded = unpaddedLength(options, field.value, head);
    if (!this.#isValidLength(unpadded, head)) return this.#rejectLength(field.value, head, unpadded);
    const padding = paddingAfter(options, input.data, input.start, unpadded);
    if (padding === undefined) return false;
    const length = unpadded + padding;
    if (!this.#isValidLength(length, head)) return this.#rejectLength(field.value, head, length);
    if (input.available < length) {
      input.expected = length;
      this.#frameEnd = input.offset + length;
      return false;
    }
    const { trailer } = options;
    if (trailer && !startsWith(input.data, trailer, input.start + unpadded - trailer.length)) {
      this.#rejectTrailer(unpadded, padding, trailer);
      return true;
    }
    const message = input.cut(length, options.strip ?? head, unpadded - options.trim);
    if (options.show) {
      // A masked field holds more than the length, and all the values below `min` give one length.
      const holdsMore = options.mask !== undefined || unpadded === options.min;
      showFrameEnds(message, holdsMore ? 0 : field.width, options.trim + padding);
    }
    input.next.message(message);
    return true;
  }

  end(): void {
    const { input } = this;
    input.scanned = 0;
    do while (input.available > 0 && this.step()); while (this.#skipFalseStart());
    if (this.#outOfSync) return input.skip(input.available, "in which no frame was found");
    if (input.expected === undefined) return;
    const { head } = this.#readHeader(input.start)!;
    const expected = input.expected - head;
    const received = input.available - head;
    const message = `${input.source} ended inside a frame: expected ${expected} bytes, got ${received}`;
    input.reject(input.available, new DataError("truncated", message), { expected, received });
  }

  gap(): void {
    this.#outOfSync = this.options.magic || this.input.offset <= this.#frameEnd ? undefined : "gap";
  }

  /** The length of the frame at `at`; 0 if there can be none, and undefined if its header is cut off. */
  lengthAt(at: number): number | undefined {
    const header = this.#readHeader(at);
    return header && (header.length ?? 0);
  }

  #isValidLength(length: number, head: number): boolean {
    const { strip = head, trim, padding } = this.options;
    if (padding && length < padding.at + padding.width) return false;
    return length >= head && length >= strip + trim && length - head <= this.input.context.limits.message;
  }

  #readHeader: HeaderReader = (at) => {
    const field = this.field.read(this.input.data, at + this.options.at);
    if (field === undefined) return undefined;
    const head = this.options.at + field.width;
    const unpadded = unpaddedLength(this.options, field.value, head);
    if (!this.#isValidLength(unpadded, head)) return { head, width: field.width };
    const padding = paddingAfter(this.options, this.input.data, at, unpadded);
    if (padding === undefined) return undefined;
    const length = unpadded + padding;
    return { head, width: field.width, length: this.#isValidLength(length, head) ? length : undefined };
  };

  #rejectLength(value: number, head: number, length: number): true {
    const { input, options: { at, magic } } = this;
    const { limits } = input.context;
    const bytes = spacedHex(input.unread.subarray(at, head));
    const found = `The length ${this.field.exact?.(input.data, input.start + at) ?? value} (${bytes})`;
    const tooLarge = length - head > limits.message;
    const why = Number.isNaN(value)
      ? `Expected a length, found ${bytes}`
      : `${found} is too small for a frame`;
    // With magic, the next frame may begin anywhere, even inside this header.
    input.reject(
      magic ? 1 : head,
      tooLarge ? overLimit(found, limits, "message") : new DataError("bad-length", why),
    );
    if (magic) return true;
    if (Number.isNaN(value)) this.#outOfSync = "junk";
    else {
      const rest = Math.max(length - head, 0);
      input.discard(rest, `of a frame that is too ${tooLarge ? "large" : "small"}`);
      this.#frameEnd = tooLarge ? -1 : input.offset + rest;
    }
    return true;
  }

  /** Reports a wrong trailer. A frame that lost bytes runs into the next one, so with magic only one byte is dropped. */
  #rejectTrailer(length: number, padding: number, trailer: Uint8Array): void {
    const { input, options } = this;
    const found = spacedHex(input.unread.subarray(length - trailer.length, length));
    const why = `Expected a frame of ${length} bytes to end with ${spacedHex(trailer)}, found ${found}`;
    input.reject(options.magic ? 1 : length + padding, new DataError("bad-length", why));
  }

  #skipJunk(): boolean {
    const frame = this.#readHeader(this.input.start);
    if (frame?.length !== undefined) this.#outOfSync = undefined;
    else if (frame) this.input.skip(1, "before the next length");
    return frame !== undefined;
  }

  #resyncAfterGap(): boolean {
    const { input } = this;
    // Searching only when the bytes have grown by a tenth keeps the total work linear.
    if (input.available < input.scanned * 1.1) return false;
    const first = findFrameStart(this.#readHeader, input.start, input.data.length);
    if (first !== undefined) {
      input.skip(first - input.start, "after a gap, before the next frame");
      this.#outOfSync = undefined;
    } else if (input.available > MAX_RESYNC_BYTES) {
      input.skip(input.available, "after a gap, before the next frame");
    } else input.scanned = input.available;
    return first !== undefined;
  }

  /** Noise can look like the start of a long frame. If the stream ends with a whole frame inside it, it was noise. */
  #skipFalseStart(): boolean {
    const { input, options: { magic } } = this;
    const { data, start } = input;
    for (let at = start; magic && input.expected && (at = indexOfBytes(data, magic, at + 1)) >= 0;) {
      const end = at + (this.#readHeader(at)?.length ?? Infinity);
      if (end !== data.length && !startsWith(data, magic, end)) continue;
      input.skip(at - start, `before the next ${spacedHex(magic)}`);
      return true;
    }
    return false;
  }
}
