/** Joins the frames of each message in one direction: a method, a header, and the parts of a body. */

import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { MAX_SHOWN_BYTES, type Message, problemWith } from "../../engine/stage/message.ts";

/** The memory of a frame that is kept, beyond its content; and that of each byte of properties, at most. */
const FRAME_BYTES = 256;
const BYTES_PER_PROPERTY_BYTE = 16;

/** A message, as far as its frames have arrived. */
export interface Content {
  /** What the body's record repeats of the method and the header frame. */
  header: ValueObject;
  /** The size of the whole body, and of its `parts` so far. */
  size: number;
  received: number;
  parts: Uint8Array[];
  /** The first frame of the body, for the problem if it is never whole. */
  first?: Message;
  /** The memory that is counted against the limit for all this. */
  heldBytes: number;
}

/** The unfinished messages by channel, of which there are at most 65,536. One is forgotten as soon as it is whole. */
export class Contents {
  readonly #input: FrameInput;
  readonly #contents = new Map<number, Content>();

  constructor(input: FrameInput) {
    this.#input = input;
  }

  /** Begins a message with its method, whose frame has `frameBytes`. */
  begin(channel: number, header: ValueObject, frameBytes: number): void {
    this.#contents.set(channel, { header, size: 0, received: 0, parts: [], heldBytes: 0 });
    this.#hold(channel, FRAME_BYTES + frameBytes);
  }

  /** Takes a header frame, and gives its message. Undefined if no message awaits one. */
  addHeader(channel: number, size: number, properties: ValueObject, frameBytes: number): Content | undefined {
    const content = this.#contents.get(channel);
    if (content?.received !== 0) return undefined;
    content.size = size;
    content.header.properties = properties;
    if (size === 0) this.#remove(channel);
    else this.#hold(channel, BYTES_PER_PROPERTY_BYTE * frameBytes);
    return content;
  }

  /** Takes the content of a body frame, and gives its message. Undefined if the beginning of that was missed. */
  addPart(channel: number, frame: Message, part: Uint8Array): Content | undefined {
    const content = this.#contents.get(channel);
    if (content === undefined) return undefined;
    content.received += part.length;
    if (content.received >= content.size) {
      content.parts.push(part);
      return this.#remove(channel);
    }
    // A view would keep all of a large read alive.
    content.parts.push(part.slice());
    if (content.first === undefined) {
      content.first = frame.with(content.parts[0]);
      content.first.frame = frame.frame.slice(0, MAX_SHOWN_BYTES);
    }
    const { limits } = this.#input.context;
    if (content.received <= limits.message) this.#hold(channel, FRAME_BYTES + part.length);
    else this.abandon(channel, overLimit(`A body of ${content.size} bytes`, limits, "message"));
    return content;
  }

  /** Reports the frames of a body that will never be whole, as their own records do not show their bytes. */
  abandon(channel: number, error?: DataError): void {
    const content = this.#remove(channel);
    if (content?.first === undefined) return;
    const { first, received, size } = content;
    const { context, stage } = this.#input;
    error ??= new DataError("truncated", `A body of ${count(size, "byte")} ended after ${received}`);
    context.out.problem({
      ...problemWith(first, stage, error),
      size: received,
      bytes: first.bytes,
      input: undefined,
    });
  }

  abandonAll(): void {
    for (const channel of this.#contents.keys()) this.abandon(channel);
  }

  /** Counts more memory for a channel's message, and gives the message up if there is no room. */
  #hold(channel: number, bytes: number): void {
    const { context } = this.#input;
    const content = this.#contents.get(channel)!;
    content.heldBytes += bytes;
    if (context.hold(bytes)) return;
    this.abandon(channel, overLimit(`A body of ${content.size} bytes`, context.limits, "buffered"));
  }

  #remove(channel: number): Content | undefined {
    const content = this.#contents.get(channel);
    if (content === undefined) return undefined;
    this.#contents.delete(channel);
    this.#input.context.hold(-content.heldBytes);
    return content;
  }
}
