/**
 * Each stage as a stream of its own. What a stage does can depend on its neighbours: a `struct` is a value if it is
 * last and a header if it is not, and an HTTP body may be read as it arrives. So when one stage stream is piped
 * straight into another, the first passes its input on untouched, and the second runs both as one pipeline.
 */

import { utf8 } from "../core/bytes.ts";
import { quoteBytes } from "../core/escape.ts";
import { REGISTRY } from "../registry.ts";
import { type Batch, ByteDecoder, type DecodeOptions } from "./byte_decoder.ts";
import { compilePipeline } from "./pipelines.ts";

/** A stage's arguments by name, as `framecat help STAGE` lists them. */
export type StageArguments = Record<string, string | number | boolean>;

/** Makes one stage as a stream. It takes bytes, or the batches of another stage. */
export type StageFactory = (
  args?: StageArguments,
  options?: DecodeOptions,
) => TransformStream<Uint8Array | Batch, Batch>;

type Input = Uint8Array | Batch;

/** Runs the stage of one stream, and those of the streams that are joined to it. */
class StageRunner implements Transformer<Input, Batch> {
  /** Whether the next stream runs these stages in its place. */
  #isJoined = false;
  #hasBegun = false;
  #decoder: ByteDecoder | undefined;
  /** The stream whose stages this one runs before its own. */
  #previous: StageRunner | undefined;

  constructor(readonly call: string, readonly options: DecodeOptions) {}

  /** Has `next` run these stages before its own. One pipeline has one set of limits, so theirs must agree. */
  joinTo(next: StageRunner | undefined): void {
    if (next === undefined || this.#hasBegun || next.#hasBegun) return;
    if (JSON.stringify(this.options.limits ?? {}) !== JSON.stringify(next.options.limits ?? {})) return;
    this.#isJoined = true;
    next.#previous = this;
  }

  async transform(chunk: Input, controller: TransformStreamDefaultController<Batch>): Promise<void> {
    this.#hasBegun = true;
    if (this.#isJoined) return controller.enqueue(chunk as Batch);
    const first = Array.isArray(chunk) ? chunk.find((item) => "layers" in item) : { layers: [] };
    if (first) this.#decoder ??= await this.#compile(first.layers, controller);
    if (this.#decoder) this.#decoder.write(chunk);
    else controller.enqueue(chunk as Batch);
  }

  async flush(controller: TransformStreamDefaultController<Batch>): Promise<void> {
    if (this.#isJoined) return;
    // With no input at all, a mistake in the arguments must still show.
    if (!this.#hasBegun) this.#decoder = await this.#compile([], controller);
    this.#decoder?.end();
  }

  cancel(): void {
    this.#decoder?.cancel();
  }

  /** The runners whose stages this one runs, in order. */
  get #joined(): StageRunner[] {
    return [...this.#previous ? this.#previous.#joined : [], this];
  }

  /** `layers` are the stages that the input has passed in other streams. */
  async #compile(
    layers: readonly string[],
    controller: TransformStreamDefaultController<Batch>,
  ): Promise<ByteDecoder> {
    const joined = this.#joined;
    const options = {
      ...joined[0].options,
      explain: joined.some(({ options }) => options.explain),
      pieces: true,
    };
    const source = joined.map(({ call }) => call).join(" | ");
    const pipeline = await compilePipeline(source, options, REGISTRY, layers);
    return new ByteDecoder(pipeline, options, (batch) => controller.enqueue(batch));
  }
}

/** The runner behind the writable side of each stage stream. */
const runners = new WeakMap<object, StageRunner>();

function stageStream(call: string, options: DecodeOptions): TransformStream<Input, Batch> {
  const runner = new StageRunner(call, options);
  const stream = new TransformStream(runner);
  runners.set(stream.writable, runner);
  const { pipeThrough, pipeTo } = ReadableStream.prototype;
  const piping: Pick<ReadableStream<Batch>, "pipeThrough" | "pipeTo"> = {
    pipeThrough(next, pipeOptions) {
      runner.joinTo(runners.get(next.writable));
      return pipeThrough.call(stream.readable, next, pipeOptions) as typeof next.readable;
    },
    pipeTo(next, pipeOptions) {
      runner.joinTo(runners.get(next));
      return pipeTo.call(stream.readable, next, pipeOptions);
    },
  };
  Object.assign(stream.readable, piping);
  return stream;
}

function factory(name: string): StageFactory {
  return (args = {}, options = {}) => {
    const written = Object.entries(args).map(([key, value]) => `${key}=${quoteBytes(utf8(String(value)))}`);
    return stageStream(written.length > 0 ? `${name}(${written.join(", ")})` : name, options);
  };
}

/**
 * Every stage as a TransformStream, by name. Piped together, they give what one {@linkcode DecodeStream} does.
 *
 * @example
 * ```ts
 * import { stages } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const batches = new Blob(["1;[2];"]).stream()
 *   .pipeThrough(new CompressionStream("gzip"))
 *   .pipeThrough(stages.gzip())
 *   .pipeThrough(stages.delimiter({ end: ";" }))
 *   .pipeThrough(stages.json());
 *
 * const records = (await Array.fromAsync(batches)).flat();
 * assertEquals(records.map((record) => record.type === "message" && record.value), [1, [2]]);
 * ```
 */
export const stages: Readonly<Record<string, StageFactory>> = Object.fromEntries(
  REGISTRY.map(({ name }) => [name, factory(name)]),
);
