import { utf8 } from "../core/bytes.ts";
import type { ValueObject } from "../core/value.ts";
import { PipelineEncoder } from "../engine/pipeline/encode.ts";
import type { Direction } from "../engine/stage/context.ts";
import { compilePipeline } from "./pipelines.ts";

/** Settings for encoding. */
export interface EncodeOptions {
  /** Who is speaking, where that makes a difference; the client by default. */
  direction?: Direction;
  /** Whether each message is a datagram, rather than part of one stream. */
  datagrams?: boolean;
  /** The header for stages that have one, such as `http`. */
  header?: ValueObject;
}

/**
 * Runs a pipeline backwards: messages in, wire bytes out. A message is JSON text if the pipeline ends with a
 * parser. One that does not fit errors the stream with a {@linkcode UsageError}.
 *
 * @example
 * ```ts
 * import { EncodeStream } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const wire = ReadableStream.from(["[1]"]).pipeThrough(new EncodeStream("u16be | json"));
 *
 * assertEquals(await new Response(wire).text(), "\x00\x03[1]");
 * ```
 */
export class EncodeStream extends TransformStream<string | Uint8Array, Uint8Array> {
  /** Compiles the pipeline. */
  constructor(pipeline: string, options: EncodeOptions = {}) {
    let encoder: PipelineEncoder;
    super({
      async start() {
        encoder = new PipelineEncoder(await compilePipeline(pipeline), options);
      },
      transform(message, controller) {
        controller.enqueue(
          encoder.encode(typeof message === "string" ? utf8(message) : message, options.header),
        );
      },
      flush(controller) {
        const last = encoder.end();
        if (last.length > 0) controller.enqueue(last);
      },
    });
  }
}
