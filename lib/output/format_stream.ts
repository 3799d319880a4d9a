import type { Entry } from "../engine/traffic/entries.ts";
import { GeneratorStream, type GeneratorTransformer, type Results } from "../streams/generator_stream.ts";
import { createPrinter } from "./formats.ts";
import { OutputBuffer } from "./output_buffer.ts";
import type { Printer, PrintOptions } from "./printer.ts";

/** Settings for formatting. */
export interface FormatOptions extends Partial<PrintOptions> {
  /**
   * Whether the reader has finished with each chunk when it asks for the next, as a pipe to a file has. The same
   * memory is then used again, which is faster.
   */
  reuseBuffers?: boolean;
  /**
   * Whether the entries can pause, as those of a socket can. What is kept back to be shown together, such as the rows
   * of a table, then waits only a moment. True by default.
   */
  live?: boolean;
}

/** The longest that live output is kept back. */
const MAX_HOLD_MS = 200;

class Formatting implements GeneratorTransformer<Entry[], Uint8Array> {
  readonly #out = new OutputBuffer();
  #printer!: Printer;
  #run!: (chunks: Results<Uint8Array>) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #isLive: boolean;

  constructor(readonly options: FormatOptions) {
    this.#isLive = options.live ?? true;
  }

  async start(run: (chunks: Results<Uint8Array>) => void): Promise<void> {
    const { format = "pretty", full = false, quiet = false } = this.options;
    this.#printer = await createPrinter(this.#out, { ...this.options, format, full, quiet }, this.#isLive);
    this.#run = run;
  }

  *transform(entries: Entry[]): Results<Uint8Array> {
    for (let next = 0; next < entries.length;) {
      next = this.#printUntilFull(entries, next);
      yield* this.#take();
    }
    if (!this.#printer.isHolding) this.#clearTimer();
    else if (this.#isLive) this.#timer ??= setTimeout(() => this.#run(this.#release()), MAX_HOLD_MS);
  }

  *flush(): Results<Uint8Array> {
    this.cancel();
    yield* this.#release();
    this.#printer.finish?.();
    yield* this.#take();
  }

  cancel(): void {
    this.#clearTimer();
    this.#printer?.cancel?.();
  }

  #clearTimer(): void {
    // The first use of any timer function costs 10 ms, which a small file should not pay.
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** Returns the index of the first entry that is left. */
  #printUntilFull(entries: Entry[], next: number): number {
    const printer = this.#printer;
    while (next < entries.length && !this.#out.isFull) printer.print(entries[next++]);
    return next;
  }

  *#release(): Results<Uint8Array> {
    this.#clearTimer();
    this.#printer.flush?.();
    yield* this.#take();
  }

  *#take(): Results<Uint8Array> {
    for (const chunk of this.#out.take()) yield this.options.reuseBuffers ? chunk : chunk.slice();
  }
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
  /** Each batch is given out as soon as it is formatted, but for a run of rows or the like at its end. */
  constructor(options: FormatOptions = {}) {
    super(new Formatting(options));
  }
}
