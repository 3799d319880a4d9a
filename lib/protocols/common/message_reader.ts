/** The part of a reader that is the same for every protocol whose messages state their length. */

import { spacedHex } from "../../core/bytes.ts";
import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { type FrameShape, resync } from "../../stages/framing/resync.ts";
import { describe, type Description } from "./describe.ts";

/** While looking for the next message, a longer one is taken for chance, since we would have to wait for all of it. */
const MAX_RESYNC_LENGTH = 2 ** 20;

/** Cuts one direction into messages, keeps them under the limits, and finds the next one after a gap or damage. */
export abstract class MessageReader implements Reader {
  protected readonly input: FrameInput;
  readonly #title: string;
  readonly #shape: FrameShape;
  /** Whether the next unread byte may be inside a message. */
  #lost: boolean;
  /** Whether the bytes come from a capture, in which they arrive as the packets that were sent. */
  #isPacketized: boolean;
  /** Whether the header of a message has arrived, but not all of its body. */
  #inMessage = false;
  readonly #shortRead = (needed: number, remaining: number): DataError =>
    this.invalid(`a field needs ${count(needed, "byte")}, and the message has ${remaining} left`);

  /** `title` is the protocol's name in a sentence. `enough` plausible messages in a row rule out chance. */
  constructor(input: FrameInput, title: string, enough = 3) {
    this.input = input;
    this.#title = title;
    this.#lost = this.#isPacketized = input.context.midstream && input.root;
    this.#shape = {
      enough,
      reason: `outside any ${title} message`,
      lengthAt: (bytes, at) => {
        const length = this.plausibleLengthAt(bytes, at);
        return length !== undefined && length > MAX_RESYNC_LENGTH ? 0 : length;
      },
    };
  }

  /**
   * The full length of the message that is due at `at`. It is 0 if the bytes cannot begin one, and undefined if more
   * are needed to tell. A type that we do not know still has a length.
   */
  protected abstract lengthAt(bytes: Uint8Array, at: number): number | undefined;

  /** Like `lengthAt`, for a place that may be inside a message. So it accepts only what we know to be usual. */
  protected abstract plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined;

  /** Reads a whole message and delivers it. A DataError makes it a problem, and the next message is read as usual. */
  protected abstract read(message: Message): void;

  /** Messages may have been missed, so what depends on their order must be forgotten. */
  protected abstract forget(): void;

  /** Whether these first bytes of a capture open a connection, of which then only TCP's own handshake was missed. */
  protected isOpening(_bytes: Uint8Array): boolean {
    return false;
  }

  /** A message whose header had arrived will not be read, as it is too large or has a gap in it. */
  protected missOne(): void {
    this.forget();
  }

  /** Whether the complete message at `at` can be described yet. A reader that must see what follows it says no. */
  protected isReadable(_at: number, _length: number): boolean {
    return true;
  }

  /** How much of the complete message at `at` is left out of the `bytes` that `read` is given. */
  protected bodyAt(_at: number, _length: number): number {
    return 0;
  }

  /** Has the next message searched for, since the unread bytes may be the middle of one. */
  protected loseStep(): void {
    this.#lost = true;
    this.forget();
  }

  /** Describes a message and passes it on. One that has no value is a payload, which the later stages are to read. */
  protected deliver(message: Message, description: Description): void {
    describe(message, description);
    const isPayload = description.value === undefined && description.display !== "ciphertext";
    (isPayload ? this.input.next : this.input.context.out).message(message);
  }

  /** A cursor over a message's bytes from `from`, whose errors name the protocol. */
  protected cursor(bytes: Uint8Array, from = 0): Cursor {
    return new Cursor(bytes, this.#shortRead, from);
  }

  /** The error for a message whose length is right, but not its content. */
  protected invalid(why: string): DataError {
    return new DataError("invalid", `Not a valid ${this.#title} message: ${why}`);
  }

  step(): boolean {
    const { input } = this;
    if (this.#lost && input.offset === 0 && this.isOpening(input.unread)) this.#lost = false;
    if (this.#lost && !resync(input, this.#shape, this.#isPacketized)) return false;
    this.#lost = false;
    const length = this.lengthAt(input.data, input.start);
    if (length === undefined) return false;
    if (length === 0) return this.#rejectStart();
    if (length > input.context.limits.message) return this.#rejectLarge(length);
    input.expected = length;
    this.#inMessage = input.available < length;
    if (this.#inMessage || !this.isReadable(input.start, length)) return false;
    const message = input.cut(length, this.bodyAt(input.start, length));
    try {
      this.read(message);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      input.context.out.problem(problemWith(message, input.stage, error));
    }
    return true;
  }

  gap(_count: number, inStep: boolean): void {
    this.#lost = !(inStep && this.#inMessage);
    this.#inMessage = false;
    this.#isPacketized = true;
    if (this.#lost) this.forget();
    else this.missOne();
  }

  #rejectStart(): true {
    const first = spacedHex(this.input.unread.subarray(0, 1));
    this.input.reject(
      1,
      new DataError("invalid", `No ${this.#title} message begins at this byte (${first})`),
    );
    this.loseStep();
    return true;
  }

  #rejectLarge(length: number): true {
    const { input } = this;
    input.reject(1, overLimit(`A message of ${length} bytes`, input.context.limits, "message"));
    input.discard(length - 1, "of a message that is too large");
    this.missOne();
    return true;
  }
}
