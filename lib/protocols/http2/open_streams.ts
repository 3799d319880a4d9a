/** The open streams of one direction, oldest first. Each keeps its headers, so each counts against `--max-buffered`. */

import type { StageContext } from "../../engine/stage/context.ts";
import type { StreamReader } from "./stream.ts";

/** The memory of a stream beyond its headers and its body, roughly. */
const STREAM_BYTES = 1024;

export class OpenStreams {
  /** Set whenever more memory is counted. */
  hasGrown = false;
  readonly #streams = new Map<number, { reader: StreamReader; heldBytes: number }>();

  constructor(readonly context: StageContext) {}

  get size(): number {
    return this.#streams.size;
  }

  get oldestId(): number {
    return this.#streams.keys().next().value!;
  }

  ids(): Iterable<number> {
    return this.#streams.keys();
  }

  get(id: number): StreamReader | undefined {
    return this.#streams.get(id)?.reader;
  }

  add(id: number, reader: StreamReader): void {
    this.#streams.set(id, { reader, heldBytes: 0 });
    this.hold(id, STREAM_BYTES);
  }

  /** Counts more memory for a stream, until it ends. */
  hold(id: number, bytes: number): void {
    this.#streams.get(id)!.heldBytes += bytes;
    this.context.hold(bytes);
    this.hasGrown = true;
  }

  /** Ends a stream, if it is open. */
  end(id: number, cause: string, isReset = false): void {
    const stream = this.#streams.get(id);
    if (stream === undefined) return;
    stream.reader.end(cause, isReset);
    this.#streams.delete(id);
    this.context.hold(-stream.heldBytes);
  }
}
