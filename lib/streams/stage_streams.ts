import { quoteBytes } from "../core/escape.ts";
import { utf8 } from "../core/bytes.ts";
import { REGISTRY } from "../registry.ts";
import { type Decoded, type DecodeOptions, decoding, type Piece } from "./run.ts";

/** What stage streams pass to each other: records, or pieces until a framer has cut the stream. */
export type Batch = (Decoded | Piece)[];

/** A stage's arguments by name, as `framecat help STAGE` lists them. */
export type StageArguments = Record<string, string | number | boolean>;

/** Makes one stage as a stream. It takes bytes, or the batches of another stage. */
export type StageFactory = (
  args?: StageArguments,
  options?: DecodeOptions,
) => TransformStream<Uint8Array | Batch, Batch>;

function factory(name: string): StageFactory {
  return (args = {}, options = {}) => {
    const written = Object.entries(args).map(([key, value]) => `${key}=${quoteBytes(utf8(String(value)))}`);
    return new TransformStream(decoding(`${name}(${written.join(", ")})`, options, true));
  };
}

/**
 * Every stage as a TransformStream, by name. Problems pass through later stages untouched, and an HTTP body
 * is gathered whole; for a body without end, give the whole pipeline to one {@linkcode DecodeStream}.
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
