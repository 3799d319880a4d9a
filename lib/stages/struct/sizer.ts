/** Finds where a record ends in a stream that is still arriving. */

import { DataError } from "../../core/errors.ts";
import type { Input } from "../../engine/stage/input.ts";
import type { RecordCodec } from "./codec.ts";
import { describeSize } from "./mismatch.ts";
import { Walk } from "./walk.ts";

/** Measures the record at the front of the unread bytes, looking at each byte once however they arrive. */
export class RecordSizer {
  /** Whether the stream has been given up, since nothing says where its next record begins. */
  failed = false;
  /** The record in progress, if its size depends on its data. */
  #current: { walk: Walk; steps: Iterator<number, void> } | undefined;

  /** `onError` must read some bytes of a record that cannot be measured. Without it, the stream is given up. */
  constructor(
    readonly input: Input,
    readonly codec: RecordCodec,
    readonly onError?: (error: DataError) => void,
  ) {}

  /** The size of the next record, once all of it has arrived. */
  next(): number | undefined {
    const { input, codec: { type, body } } = this;
    if (type.size !== undefined) {
      return input.available >= (input.expected = type.size) ? type.size : undefined;
    }
    if (this.#current === undefined) {
      const walk = new Walk(input.unread, input.context.limits, undefined, body);
      this.#current = { walk, steps: walk.steps(type) };
    }
    const { walk, steps } = this.#current;
    if (input.available < walk.needed) return undefined;
    walk.bytes = input.unread;
    try {
      if (!steps.next().done) return undefined;
      this.#current = undefined;
      return walk.at;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      this.#current = undefined;
      if (this.onError) this.onError(error);
      else this.fail(Math.max(walk.needed, 1), error);
    }
  }

  /** The size of a record at `at` in the input's data; 0 if it is invalid, and undefined if more bytes must come. */
  sizeAt(at: number): number | undefined {
    const { input, codec: { type, body } } = this;
    if (type.size !== undefined) return type.size;
    try {
      const walk = new Walk(input.data.subarray(at), input.context.limits, undefined, body).run(type);
      return walk.short ? undefined : walk.at;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return 0;
    }
  }

  /** Reports `size` bytes as a problem, and gives up on the stream. */
  fail(size: number, error: DataError): true {
    this.#current = undefined;
    this.input.reject(size, error);
    this.input.discard(Infinity, "after a record whose end is unknown");
    return this.failed = true;
  }

  /** Forgets the record in progress. */
  reset(): void {
    this.#current = undefined;
    this.failed = false;
  }

  /** Reports an unfinished record, with its size as far as its bytes tell. */
  end(): void {
    if (this.#current === undefined) return;
    const { input } = this;
    const { size: expected, exact } = this.#finish(this.#current.walk, this.#current.steps);
    const received = input.available;
    const sizes = `expected ${describeSize({ size: expected, exact })}, got ${received}`;
    const error = new DataError("truncated", `${input.source} ended inside a frame: ${sizes}`);
    input.reject(received, error, { expected, received });
  }

  #finish(walk: Walk, steps: Iterator<number, void>): { size: number; exact: boolean } {
    walk.bytes = this.input.unread;
    try {
      while (!steps.next().done);
      return { size: walk.at, exact: walk.exact };
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return { size: walk.needed, exact: false };
    }
  }
}
