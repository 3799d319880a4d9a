import { ByteDecoder, type DecodeOptions } from "./byte_decoder.ts";
import { compilePipeline } from "./pipelines.ts";
import type { Decoded } from "./record_stream.ts";

/**
 * Decodes bytes with a pipeline, as `--as` does. Each chunk that it gives is a batch: all the records that one
 * chunk of input produced. Bad data becomes a problem record; only a mistake in the pipeline errors the stream.
 * Input chunks must not be changed after they are written, since messages are views of them.
 *
 * @example
 * ```ts
 * import { DecodeStream } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const bytes = new Blob(['\x00\x07{"a":1}\x00\x03[2]']).stream();
 * const batches = await Array.fromAsync(bytes.pipeThrough(new DecodeStream("u16be | json")));
 *
 * const values = batches.flat().map((record) => record.type === "message" && record.value);
 * assertEquals(values, [{ a: 1 }, [2]]);
 * ```
 */
export class DecodeStream extends TransformStream<Uint8Array, Decoded[]> {
  /** Compiles the pipeline, which is `auto` by default. */
  constructor(pipeline = "auto", options: DecodeOptions = {}) {
    let decoder: ByteDecoder | undefined;
    super({
      async start(controller) {
        const compiled = await compilePipeline(pipeline, options);
        decoder = new ByteDecoder(compiled, options, (batch) => controller.enqueue(batch as Decoded[]));
      },
      transform: (chunk) => decoder!.write(chunk),
      flush: () => decoder!.end(),
      cancel: () => decoder?.cancel(),
    });
  }
}
