/** Makes a stage out of the logic that finds frames. */

import type { StageContext } from "./context.ts";
import { Input, type Reader } from "./input.ts";
import type { Link, Stage } from "./link.ts";
import { Head, layerAdder, Message } from "./message.ts";

/** The receive buffer as a framer sees it. */
export class FrameInput extends Input {
  /** The rest of the pipeline. */
  readonly next: Link;
  readonly #layers: readonly string[];

  constructor(stage: string, parent: Message, layers: readonly string[], next: Link, context: StageContext) {
    super(stage, parent, context);
    this.next = next;
    this.#layers = layers;
  }

  /** Reads a frame of `length` bytes whose payload is `[from, to)`, and passes it on. */
  frame(length: number, from = 0, to = length): void {
    this.next.message(this.cut(length, from, to));
  }

  /** Like {@linkcode FrameInput.frame}, but leaves it to the caller to finish the message and pass it on. */
  cut(length: number, from = 0, to = length): Message {
    const { offset, start, data } = this;
    this.pass(length);
    const message = this.message(this.view(start + from, Math.max(to - from, 0)), offset, data, length);
    message.narrowFrame(start, length);
    return message;
  }

  /** A message made of bytes that were read earlier: `span` of them, from `offset`, beginning with `frame`. */
  message(bytes: Uint8Array, offset: number, frame: Uint8Array, span: number = frame.length): Message {
    const message = new Message(bytes, offset, frame, this.#layers);
    message.wire = message.span = span;
    return this.#within(message);
  }

  /** The head of a message that began at `offset` and whose bytes are still to come, for `next.stream`. */
  head(offset: number): Head {
    return this.#within(new Head(offset, this.#layers));
  }

  #within<T extends Message>(message: T): T {
    const parent = this.parent;
    message.header = parent.header;
    if (this.root) return message;
    message.offset = parent.offset;
    message.summary = parent.summary;
    message.exchange = parent.exchange;
    message.error = parent.error;
    // A parent that is still arriving has no length yet, so each of its frames gives its own.
    if (!(parent instanceof Head)) message.wire = parent.wire;
    return message;
  }
}

/** What a framer is made of. */
export interface FramerParts {
  /** Makes the reader for one stream, or for one message that is to be cut further. */
  read(input: FrameInput): Reader;
  encoder?: Stage["encoder"];
}

/** A stage that cuts bytes into messages. */
export function framer(name: string, { read, encoder }: FramerParts): Stage {
  const addLayer = layerAdder(name);
  return {
    frames: true,
    encoder,
    link(next, context) {
      const open = (parent: Message) => {
        const input = new FrameInput(name, parent, addLayer(parent.layers), next, context);
        return input.readBy(read(input));
      };
      return {
        stream(head) {
          head.markCut();
          return open(head);
        },
        message(message) {
          // An empty message has nothing to cut, but its frame and header must still be seen.
          if (message.bytes.length === 0) return context.out.message(message);
          const input = open(message);
          input.write(message.bytes);
          input.end();
        },
        close: () => next.close(),
      };
    },
  };
}
