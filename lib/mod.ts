/**
 * framecat's stages as web streams, for use in other programs.
 *
 * @example
 * ```ts
 * import { DecodeStream, EncodeStream } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const batches = ReadableStream.from(['{"op":"ping"}'])
 *   .pipeThrough(new EncodeStream("u32be | gzip | json"))
 *   .pipeThrough(new DecodeStream("u32be | gzip | json"));
 *
 * for await (const [record] of batches) assertEquals(record.type === "message" && record.value, { op: "ping" });
 * ```
 *
 * @module
 */

export { type Place, SystemError, UsageError } from "./core/errors.ts";
export type { Limits } from "./core/limits.ts";
export type { Value, ValueObject } from "./core/value.ts";
export { DecodeStream } from "./streams/decode_stream.ts";
export { type EncodeOptions, EncodeStream } from "./streams/encode_stream.ts";
export type { Decoded, DecodedMessage, DecodeOptions, Piece } from "./streams/run.ts";
export { type Batch, type StageArguments, type StageFactory, stages } from "./streams/stage_streams.ts";
export type { PipelineOptions } from "./engine/pipeline/compile.ts";
export type { Direction } from "./engine/stage/link.ts";
export type { Detection } from "./engine/stage/message.ts";
export type { Field } from "./engine/stage/fields.ts";
export type { Transport } from "./engine/traffic/events.ts";
export type { DetectedRecord, MessageRecord, ProblemRecord, RecordOrigin } from "./engine/traffic/records.ts";
