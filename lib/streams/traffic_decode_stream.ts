import type { Limits } from "../core/limits.ts";
import type { PipelineOptions } from "../engine/pipeline/compile.ts";
import { type StagesByDirection, TrafficDecoder } from "../engine/traffic/decoder.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { now, type TrafficEvent } from "../engine/traffic/events.ts";
import { memoryOf } from "../engine/traffic/reorder_buffer.ts";
import { GeneratorStream, type GeneratorTransformer, type Results } from "./generator_stream.ts";
import { compileBoth, type PipelineTexts } from "./pipelines.ts";

/** Settings for decoding traffic. */
export interface TrafficDecodeOptions extends PipelineOptions {
  /**
   * Whether the source can fall silent, as a socket or a pipe can. The stages' timers then run by the wall clock while
   * it does. True by default; with false, no time passes but that of the events.
   */
  live?: boolean;
  /** How many milliseconds after its time a live event may still come. The stages' timers wait that much longer. */
  lateness?: number;
}

/** Pipelines that are already compiled. */
export interface CompiledPipelines {
  /** A direction that has none is counted, but not decoded. */
  stages: StagesByDirection;
  /** The limits that they were compiled with. */
  limits: Limits;
}

/** Decoding pauses when a batch keeps about this much memory alive. Small batches die young, which is cheap. */
const MAX_BATCH_BYTES = 320 * 1024;

/** A batch of this size is printed before the next is decoded. */
const LARGE_BATCH_BYTES = 8 * 2 ** 20;

/**
 * An empty batch that is no checkpoint. While one batch is printed, the streams that pair and filter each take another
 * in advance. So a large batch is followed by two of these, and only one large message is in memory at a time.
 */
export const SPACER: Entry[] = [];

class Decoding implements GeneratorTransformer<TrafficEvent[], Entry[]> {
  #decoder!: TrafficDecoder;
  #run!: (batches: Results<Entry[]>) => void;
  /** Batches that are complete, and the one that is being filled. */
  readonly #ready: Entry[][] = [];
  #batch: Entry[] = [];
  #batchBytes = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #isLive: boolean;

  constructor(
    readonly pipelines: string | PipelineTexts | CompiledPipelines,
    readonly options: TrafficDecodeOptions,
  ) {
    this.#isLive = options.live ?? true;
  }

  async start(run: (batches: Results<Entry[]>) => void): Promise<void> {
    const { stages, limits } = await this.#compile();
    const options = { explain: this.options.explain, live: this.#isLive };
    this.#decoder = new TrafficDecoder(stages, limits, (entry) => this.#add(entry), options);
    this.#run = run;
  }

  *transform(events: TrafficEvent[]): Results<Entry[]> {
    const decoder = this.#decoder;
    this.cancel();
    if (events.length === 0) decoder.whenCaughtUp(() => this.#checkpoint());
    else if (this.#isLive && events[0].time === undefined) decoder.advance(now());
    for (let next = 0; next < events.length;) {
      if (decoder.paused) yield* this.#resume();
      next = this.#handleUntilPaused(events, next);
    }
    yield* this.#finishStep();
    this.#setTimer();
  }

  *flush(): Results<Entry[]> {
    this.cancel();
    this.#decoder.finish();
    yield* this.#finishStep();
  }

  cancel(): void {
    // The first use of any timer function costs 10 ms, which a small file should not pay.
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  async #compile(): Promise<CompiledPipelines> {
    const { pipelines, options } = this;
    if (typeof pipelines !== "string" && "stages" in pipelines) return pipelines;
    const texts = typeof pipelines === "string" ? { c2s: pipelines, s2c: pipelines } : pipelines;
    const { c2s, s2c } = await compileBoth(texts, options);
    return { stages: { c2s: c2s.stages, s2c: s2c.stages }, limits: c2s.limits };
  }

  /** Returns the index of the first event that is left. */
  #handleUntilPaused(events: TrafficEvent[], next: number): number {
    const decoder = this.#decoder;
    while (next < events.length && !decoder.paused) decoder.handle(events[next++]);
    return next;
  }

  #add(entry: Entry): void {
    this.#batch.push(entry);
    if ((this.#batchBytes += memoryOf(entry)) < MAX_BATCH_BYTES) return;
    this.#endBatch();
    this.#decoder.pause();
  }

  #endBatch(): void {
    if (this.#batch.length > 0) this.#ready.push(this.#batch);
    if (this.#batchBytes >= LARGE_BATCH_BYTES) this.#ready.push(SPACER, SPACER);
    this.#batch = [];
    this.#batchBytes = 0;
  }

  #checkpoint(): void {
    this.#endBatch();
    this.#ready.push([]);
  }

  /** Gives the full batches, and goes on decoding, until the decoder has no more work. */
  *#resume(): Results<Entry[]> {
    while (this.#decoder.paused) {
      while (this.#ready.length > 0) yield this.#ready.shift()!;
      if (this.#decoder.awaited) yield this.#decoder.awaited;
      this.#decoder.resume();
    }
  }

  *#finishStep(): Results<Entry[]> {
    yield* this.#resume();
    this.#endBatch();
    while (this.#ready.length > 0) yield this.#ready.shift()!;
  }

  /** While a live source is silent, the stages' timers fire by the wall clock. */
  #setTimer(): void {
    const { wakeTime, time } = this.#decoder;
    if (!this.#isLive || wakeTime === Infinity) return;
    const delay = (wakeTime - time) / 1000 + (this.options.lateness ?? 1);
    this.#timer = setTimeout(() => this.#run(this.#wake(wakeTime)), delay);
  }

  *#wake(time: number): Results<Entry[]> {
    this.#decoder.advance(time);
    yield* this.#finishStep();
    this.#setTimer();
  }
}

/**
 * Decodes connections: batches of events in, batches of entries out, in the order of the traffic. It decodes only as
 * fast as it is read, however far one event expands.
 *
 * @example
 * ```ts
 * import { RecordStream, TrafficDecodeStream, type TrafficEvent } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const conn = { id: 1, transport: "tcp", client: "10.0.0.1:50112", server: "10.0.0.2:6379" } as const;
 * const events: TrafficEvent[] = [
 *   { kind: "open", time: 0, conn },
 *   { kind: "data", time: 5, conn, dir: "c2s", bytes: new TextEncoder().encode("PING\r\n") },
 *   { kind: "close", time: 9, conn, how: "fin" },
 * ];
 * const records = ReadableStream.from([events])
 *   .pipeThrough(new TrafficDecodeStream("lines"))
 *   .pipeThrough(new RecordStream());
 *
 * assertEquals((await Array.fromAsync(records)).flat().map(({ type }) => type), ["open", "message", "close"]);
 * ```
 */
export class TrafficDecodeStream extends GeneratorStream<TrafficEvent[], Entry[]> {
  /** Takes one pipeline for both directions, or one for each. The default is `auto`. */
  constructor(
    pipelines: string | PipelineTexts | CompiledPipelines = "auto",
    options: TrafficDecodeOptions = {},
  ) {
    super(new Decoding(pipelines, options));
  }
}
