/**
 * A transform stream whose steps are generators. The built-in `TransformStream` applies backpressure only between two
 * input chunks. Here one chunk may give any number of results, and each is made only when the reader asks for it.
 */

/** The results of one step. A promise among them is awaited before the next is made, and is not given out. */
export type Results<Out> = Iterable<Out | Promise<unknown>>;

/** What a {@linkcode GeneratorStream} does. */
export interface GeneratorTransformer<In, Out> {
  /** Runs before the first chunk. `run` gives results that no chunk caused, such as a timer's, in their turn. */
  start?(run: (results: Results<Out>) => void): void | Promise<void>;
  transform(chunk: In): Results<Out>;
  /** Gives the last results. */
  flush?(): Results<Out>;
  /** Called if the reader cancels or the writer aborts. */
  cancel?(): void;
}

/** A writable and a readable side, for `pipeThrough`. */
export class GeneratorStream<In, Out> {
  /** Takes the chunks. */
  readonly writable: WritableStream<In>;
  /** Gives the results. */
  readonly readable: ReadableStream<Out>;
  #input!: WritableStreamDefaultController;
  #output!: ReadableStreamDefaultController<Out>;
  /** Whether the reader is waiting for a result, and what to call when it next is. */
  #isWanted = false;
  #onWanted: (() => void) | undefined;
  #isStopped = false;
  /** Resolves when all the results so far have been given. */
  #idle: Promise<void> = Promise.resolve();

  /** Joins the two sides with a transformer. */
  constructor(transformer: GeneratorTransformer<In, Out>) {
    const stop = (reason: unknown) => {
      if (this.#isStopped) return;
      this.#isStopped = true;
      transformer.cancel?.();
      this.#input.error(reason);
      this.#output.error(reason);
      this.#onWanted?.();
    };
    const run = (results: Results<Out>) =>
      this.#idle = this.#idle.then(() => this.#give(results)).catch(stop);
    this.readable = new ReadableStream({
      start: (controller) => void (this.#output = controller),
      pull: () => {
        this.#isWanted = true;
        this.#onWanted?.();
      },
      cancel: stop,
    }, { highWaterMark: 0 });
    this.writable = new WritableStream({
      start: (controller) => {
        this.#input = controller;
        return transformer.start?.(run)?.catch(stop);
      },
      write: (chunk) => run(transformer.transform(chunk)),
      close: async () => {
        await run(transformer.flush?.() ?? []);
        if (!this.#isStopped) this.#output.close();
      },
      abort: stop,
    });
  }

  /** Resumes the generator only while the reader waits, so the reader has always finished with the last result. */
  async #give(results: Results<Out>): Promise<void> {
    for (const iterator = results[Symbol.iterator](); !this.#isStopped;) {
      if (!this.#isWanted) {
        await new Promise<void>((resolve) => this.#onWanted = resolve);
        continue;
      }
      const { done, value } = iterator.next();
      if (done) return;
      if (value instanceof Promise) await value;
      else {
        this.#isWanted = false;
        this.#output.enqueue(value);
      }
    }
  }
}
