/** Runs a pipeline over bytes that belong to no connection, for `DecodeStream` and the stage streams. */

import type { Pipeline, PipelineOptions } from "../engine/pipeline/compile.ts";
import { chain, datagram, openStream } from "../engine/stage/chain.ts";
import { type Output, type StageContext, standaloneContext } from "../engine/stage/context.ts";
import { listFields } from "../engine/stage/fields.ts";
import { gather } from "../engine/stage/gather.ts";
import type { ByteSink, Link } from "../engine/stage/link.ts";
import type { Detection, Message, Problem } from "../engine/stage/message.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { type Decoded, libraryRecord } from "./record_stream.ts";

/** A piece of a stream that no framer has cut yet. */
export interface Piece {
  /** Tells it from the records. */
  type: "piece";
  /** The bytes after the transforms so far. */
  bytes: Uint8Array;
  /** The names of those transforms. */
  layers: readonly string[];
}

/** What stage streams pass to each other: records, or pieces until a framer has cut the stream. */
export type Batch = (Decoded | Piece)[];

/** Settings for decoding. */
export interface DecodeOptions extends PipelineOptions {
  /** Whether each chunk is a whole message, rather than part of one stream. */
  datagrams?: boolean;
}

const ORIGIN = { time: undefined, position: 0, conn: { id: 1 }, dir: "c2s" } as const;

/** The records of messages that skip the later stages, such as an HTTP request without a body. */
const finished = new WeakSet<Decoded>();

/** Gives one batch for each chunk that has any results, and one whenever a stage's timer has. */
export class ByteDecoder implements Output {
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();
  readonly #first: Link;
  #stream: ByteSink | undefined;
  #batch: Batch = [];
  #index = 0;
  #datagramOffset = 0;

  /** With `pieces`, a stream that no framer cuts stays a stream. Otherwise it is one message. */
  constructor(
    { stages, limits }: Pipeline,
    readonly options: DecodeOptions & { pieces?: boolean },
    readonly enqueue: (batch: Batch) => void,
  ) {
    const after = (ms: number, callback: () => void) => this.#after(ms, callback);
    const context = { ...standaloneContext(this, limits), after };
    this.#first = chain(stages, context, this.#lastLink(context));
  }

  write(chunk: Uint8Array | Batch): void {
    if (Array.isArray(chunk)) { for (const item of chunk) this.#take(item); }
    else if (this.options.datagrams) {
      this.#first.message(datagram(chunk, this.#datagramOffset));
      this.#datagramOffset += chunk.length;
    } else this.#take({ type: "piece", bytes: chunk, layers: [] });
    this.#send();
  }

  end(): void {
    this.#stream?.end();
    this.#first.close();
    this.cancel();
    this.#send();
  }

  cancel(): void {
    for (const timer of this.#timers) clearTimeout(timer);
  }

  message(message: Message): void {
    finished.add(this.#addMessage(message));
  }

  problem(problem: Problem): void {
    this.#add({ type: "problem", ...ORIGIN, problem });
  }

  detected(detection: Detection): void {
    this.#add({ type: "detected", ...ORIGIN, detection });
  }

  #addMessage(message: Message): Decoded {
    if (this.options.explain) message.fields ??= listFields(message);
    return this.#add({ type: "message", ...ORIGIN, index: this.#index++, message, request: undefined });
  }

  #add(entry: Entry): Decoded {
    const record = libraryRecord(entry) as Decoded;
    this.#batch.push(record);
    return record;
  }

  #take(item: Decoded | Piece): void {
    if (item.type === "piece") {
      return (this.#stream ??= openStream(this.#first, 0, item.layers)).write(item.bytes);
    }
    if (item.type !== "message") return void this.#batch.push(item);
    const { wire, layers, header, summary, value } = item;
    const message = Object.assign(datagram(item.bytes, item.offset), {
      wire,
      layers,
      header,
      summary,
      value,
    });
    if (finished.has(item)) this.message(message);
    else this.#first.message(message);
  }

  #lastLink(context: StageContext): Link {
    const message = (message: Message) => void this.#addMessage(message);
    return {
      message,
      stream: (head) => {
        if (!this.options.pieces || !head.root) return gather("", head, context, message);
        const write = (bytes: Uint8Array) =>
          void this.#batch.push({ type: "piece", bytes, layers: head.layers });
        return { write, gap() {}, end() {} };
      },
      close() {},
    };
  }

  #after(ms: number, callback: () => void): () => void {
    const cancel = () => {
      this.#timers.delete(timer);
      clearTimeout(timer);
    };
    const timer = setTimeout(() => {
      cancel();
      callback();
      this.#send();
    }, ms);
    this.#timers.add(timer);
    return cancel;
  }

  #send(): void {
    if (this.#batch.length > 0) this.enqueue(this.#batch);
    this.#batch = [];
  }
}
