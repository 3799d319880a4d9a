import type { Entry } from "../engine/traffic/entries.ts";
import { GeneratorStream } from "../streams/generator_stream.ts";
import { createPrinter, type PrintOptions } from "./formats.ts";
import { OutputBuffer } from "./output_buffer.ts";

/** Settings for formatting. */
export interface FormatOptions extends Partial<PrintOptions> {
  /**
   * Whether the reader has finished with each chunk when it asks for the next, as a pipe to a file has. The same
   * memory is then used again, which is faster.
   */
  reuseBuffers?: boolean;
}

/**
 * Turns entries into the bytes that the command prints, as `pretty` by default. In a format that has no place for
 * problems, they go to standard error.
 *
 * @example
 * ```ts
 * import { FormatStream, readCapture, TrafficDecodeStream } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const output = readCapture((await Deno.open("examples/chat.pcapng")).readable)
 *   .pipeThrough(new TrafficDecodeStream("u32be | gzip | json"))
 *   .pipeThrough(new FormatStream({ format: "value" }));
 *
 * assertEquals((await new Response(output).text()).split("\n")[0], '{"op":"login","user":"deploy-bot"}');
 * ```
 */
export class FormatStream extends GeneratorStream<Entry[], Uint8Array> {
  /** Each batch is given out as soon as it is formatted. */
  constructor({ format = "pretty", full = false, quiet = false, reuseBuffers = false }: FormatOptions = {}) {
    const out = new OutputBuffer();
    const print = createPrinter(out, { format, full, quiet });

    /** Returns the index of the first entry that is left. */
    function printUntilFull(entries: Entry[], next: number): number {
      while (next < entries.length && !out.isFull) print(entries[next++]);
      return next;
    }

    super({
      *transform(entries) {
        for (let next = 0; next < entries.length;) {
          next = printUntilFull(entries, next);
          for (const chunk of out.take()) yield reuseBuffers ? chunk : chunk.slice();
        }
      },
    });
  }
}
