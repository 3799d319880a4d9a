/** Makes stages that map one message to one message: transforms and parsers. */

import { DataError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { StageContext } from "./context.ts";
import { gather } from "./gather.ts";
import { Input, type Reader } from "./input.ts";
import type { ByteSink, Link, Stage } from "./link.ts";
import { type Head, layerAdder, type Message, problemWith } from "./message.ts";

/** What a transform or a parser is made of. */
export interface TransformParts {
  /**
   * Changes a whole message in place: a transform sets `bytes`, a parser sets `value`. It just throws a
   * DataError for bad data, before changing anything.
   */
  apply(message: Message, limits: Limits): void;
  /**
   * Makes the reader that transforms a stream as it arrives, writing its result to `output`, which is ended for
   * it. Without one, the stream is gathered into a message for `apply`.
   */
  read?(input: Input, output: ByteSink): Reader;
  /** Whether `apply` reads the value that an earlier stage gave. Otherwise that value is dropped first. */
  needsValue?: boolean;
  encoder?: Stage["encoder"];
}

/** A stage that maps bytes to bytes, or bytes to a value. */
export function transform(name: string, parts: TransformParts): Stage {
  const addLayer = layerAdder(name);

  function applyTo(message: Message, next: Link, context: StageContext): void {
    if (!parts.needsValue) message.value = undefined;
    try {
      parts.apply(message, context.limits);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      if (error.partial?.length) {
        const recovered = message.with(error.partial);
        recovered.layers = addLayer(message.layers);
        recovered.partial ||= error.code !== "trailing";
        next.message(recovered);
      } else if (message.partial) context.out.message(message);
      if (!message.partial) context.out.problem(problemWith(message, name, error));
      return;
    }
    message.layers = addLayer(message.layers);
    next.message(message);
  }

  function streamTo(head: Head, next: Link, context: StageContext): ByteSink {
    if (!parts.read) return gather(name, head, context, (message) => applyTo(message, next, context));
    head.layers = addLayer(head.layers);
    const output = next.stream(head);
    const input = new Input(name, head, context);
    input.readBy(parts.read(input, output));
    return {
      get abandoned() {
        return input.abandoned || output.abandoned;
      },
      write: (chunk) => input.write(chunk),
      gap(count) {
        output.gap(count);
        input.gap(count);
      },
      end() {
        input.end();
        context.scheduler.inOrder(() => {
          head.partial ||= input.truncated;
          output.end();
        });
      },
    };
  }

  return {
    frames: false,
    encoder: parts.encoder,
    link: (next, context) => ({
      message: (message) => applyTo(message, next, context),
      stream: (head) => streamTo(head, next, context),
      close: () => next.close(),
    }),
  };
}
