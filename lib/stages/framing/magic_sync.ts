/**
 * Keeps a framer in step by the magic bytes that begin its frames. A frame that has lost bytes runs into the next one, and
 * so does noise that only looks like a start. Both have a real frame beginning inside them, and none right after.
 */

import { EMPTY, startsWith } from "../../core/bytes.ts";
import type { Input } from "../../engine/stage/input.ts";
import { SilenceTimer } from "./silence_timer.ts";

/** How long a doubtful frame waits for the bytes after it. USB serial adapters hold bytes back for up to 16 ms. */
const WAIT_MS = 50;

/** A magic inside a frame needs no confirmation if chance puts it in fewer frames than this. */
const NEGLIGIBLE_ODDS = 0.002;

/** One kind of frame on a stream. */
export interface FrameKind {
  /** Its first bytes; empty for lines, which have none of their own. */
  magic: Uint8Array;
  /** The length of the frame whose magic is at `at` in the input's data; 0 if it is invalid, undefined if not yet known. */
  lengthAt(at: number): number | undefined;
}

/** Whether `magic` stands at `at`; undefined if the bytes end before that shows. */
export function hasMagic(bytes: Uint8Array, magic: Uint8Array, at: number): boolean | undefined {
  if (at + magic.length <= bytes.length) return startsWith(bytes, magic, at);
  return startsWith(magic, bytes.subarray(at)) ? undefined : false;
}

export class MagicSync {
  readonly #timer: SilenceTimer;
  /** Nonzero for each byte that begins a magic. */
  readonly #firstBytes = new Uint8Array(256);
  /** The stream offset at which the line last fell silent. */
  #silentAt = -1;

  constructor(readonly input: Input, readonly kinds: readonly FrameKind[]) {
    for (const { magic } of kinds) if (magic.length > 0) this.#firstBytes[magic[0]] = 1;
    this.#timer = new SilenceTimer(input.context, WAIT_MS, () => {
      this.#silentAt = input.offset + input.available;
      input.write(EMPTY);
    });
  }

  /**
   * Judges the next `length` bytes, which look like a frame. They must all have arrived, unless the stream has ended.
   * Returns 0 if they are a frame, and otherwise how many of them stand before the real one.
   *
   * Returns undefined if it is too soon to tell. The reader's `step` is then called again when more bytes come or the
   * line falls silent; at the end of the stream, the reader must call it itself.
   */
  bytesToSkip(length: number): number | undefined {
    const found = this.#findRealStart(length);
    if (found === undefined) this.#timer.restart();
    else this.#timer.stop();
    return found;
  }

  /** Forgets a doubtful frame, which a gap has dropped. */
  reset(): void {
    this.#timer.stop();
  }

  #findRealStart(length: number): number | undefined {
    const { input } = this;
    const { data, start } = input;
    const end = Math.min(start + length, data.length);
    const isFollowed = this.#isBoundary(start + length);
    if (isFollowed) return 0;
    for (let at = start + Math.max(input.scanned, 1); at < end; at++) {
      if (this.#firstBytes[data[at]] === 0) continue;
      const isReal = this.#anyKind((kind) => this.#isRealFrame(kind, at, length));
      if (isReal === false) continue;
      input.scanned = at - start;
      return isReal && isFollowed === false ? at - start : undefined;
    }
    return 0;
  }

  /** Whether a frame begins at `at`, inside one of `outerLength` bytes, and is too unlikely there to be chance. */
  #isRealFrame({ magic, lengthAt }: FrameKind, at: number, outerLength: number): boolean | undefined {
    const begins = magic.length > 0 && hasMagic(this.input.data, magic, at);
    if (!begins || outerLength / 256 ** magic.length < NEGLIGIBLE_ODDS) return begins;
    const length = lengthAt(at);
    return length === undefined ? undefined : length > 0 && this.#isBoundary(at + length);
  }

  /** Whether a frame begins at `at`, or the bytes stop there. */
  #isBoundary(at: number): boolean | undefined {
    const { data } = this.input;
    if (at >= data.length) return this.#hasStopped ? at === data.length : undefined;
    return this.#anyKind(({ magic, lengthAt }) => {
      if (magic.length > 0) return hasMagic(data, magic, at);
      const length = lengthAt(at);
      return length === undefined ? undefined : length > 0;
    });
  }

  /** Whether a test holds for some kind; undefined if more bytes may yet show that it does. */
  #anyKind(test: (kind: FrameKind) => boolean | undefined): boolean | undefined {
    let isOpen = false;
    for (const kind of this.kinds) {
      const holds = test(kind);
      if (holds) return true;
      isOpen ||= holds === undefined;
    }
    return isOpen && !this.#hasStopped ? undefined : false;
  }

  get #hasStopped(): boolean {
    const { ended, offset, available } = this.input;
    return ended || this.#silentAt === offset + available;
  }
}
