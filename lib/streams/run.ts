/** The one adapter from a pipeline's synchronous links to a web stream. */

import type { PipelineOptions } from "../engine/pipeline/compile.ts";
import { compilePipeline } from "./pipelines.ts";
import { chain, datagram, openStream, OutputLink, standaloneContext } from "../engine/stage/chain.ts";
import type { ByteSink, Link, Output, StageContext } from "../engine/stage/link.ts";
import {
  type DetectedRecord,
  type MessageRecord,
  type ProblemRecord,
  toRecord,
} from "../engine/traffic/records.ts";

/** A message's record, with its bytes after the transforms. */
export interface DecodedMessage extends MessageRecord {
  /** A view of the bytes. */
  bytes: Uint8Array;
}

/** What a pipeline makes of its input. */
export type Decoded = DecodedMessage | ProblemRecord | DetectedRecord;

/** A piece of a stream that no framer has cut yet. */
export interface Piece {
  /** Tells it from the records. */
  type: "piece";
  /** The bytes after the transforms so far. */
  bytes: Uint8Array;
  /** The names of those transforms. */
  layers: readonly string[];
}

/** Settings for decoding. */
export interface DecodeOptions extends PipelineOptions {
  /** Whether each chunk is a whole message, rather than part of one stream. */
  datagrams?: boolean;
}

type Item = Decoded | Piece;

const ORIGIN = { time: undefined, conn: { id: 1 }, dir: "c2s" } as const;

/** A transformer that gives one batch for each chunk. With `pieces`, a stream that is not cut stays a stream. */
export function decoding(
  pipeline: string,
  options: DecodeOptions,
  pieces: boolean,
): Transformer<Uint8Array | Item[], Item[]> {
  const timers = new Set<ReturnType<typeof setTimeout>>();
  let batch: Item[] = [];
  let [index, offset] = [0, 0];
  let first: Link;
  let stream: ByteSink | undefined;

  const out: Output = {
    message(message) {
      const record = toRecord({ type: "message", ...ORIGIN, index: index++, message }) as MessageRecord;
      batch.push(Object.assign(record, { bytes: message.bytes }));
    },
    problem: (problem) => batch.push(toRecord({ type: "problem", ...ORIGIN, problem }) as ProblemRecord),
    detected: (detection) =>
      batch.push(toRecord({ type: "detected", ...ORIGIN, detection }) as DetectedRecord),
  };

  function send(controller: TransformStreamDefaultController<Item[]>): void {
    if (batch.length > 0) controller.enqueue(batch);
    batch = [];
  }

  function lastLink(context: StageContext): Link {
    const link = new OutputLink(context);
    return {
      message: (message) => link.message(message),
      close() {},
      stream: (head) =>
        pieces && head.root
          ? {
            write: (bytes) => batch.push({ type: "piece", bytes, layers: head.layers }),
            gap() {},
            end() {},
          }
          : link.stream(head),
    };
  }

  function take(item: Item): void {
    if (item.type === "piece") return (stream ??= openStream(first, 0, item.layers)).write(item.bytes);
    if (item.type !== "message") return void batch.push(item);
    const { wire, layers, header, value } = item;
    first.message(Object.assign(datagram(item.bytes, item.offset), { wire, layers, header, value }));
  }

  const clearTimers = () => timers.forEach((timer) => clearTimeout(timer));
  return {
    async start(controller) {
      const { stages, limits } = await compilePipeline(pipeline, options);
      const after: StageContext["after"] = (ms, callback) => {
        const timer = setTimeout(() => (timers.delete(timer), callback(), send(controller)), ms);
        timers.add(timer);
        return () => (timers.delete(timer), clearTimeout(timer));
      };
      const context = { ...standaloneContext(out, limits), after };
      first = chain(stages, context, lastLink(context));
    },
    transform(chunk, controller) {
      if (Array.isArray(chunk)) chunk.forEach(take);
      else if (options.datagrams) first.message(datagram(chunk, (offset += chunk.length) - chunk.length));
      else take({ type: "piece", bytes: chunk, layers: [] });
      send(controller);
    },
    flush(controller) {
      stream?.end();
      first.close();
      clearTimers();
      send(controller);
    },
    cancel: clearTimers,
  };
}
