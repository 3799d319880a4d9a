/**
 * framecat's stages, and the steps of its run, as web streams, for use in other programs.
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
export type { PipelineOptions } from "./engine/pipeline/compile.ts";
export type { Direction } from "./engine/stage/context.ts";
export type { Field } from "./engine/stage/fields.ts";
export type { Detection } from "./engine/stage/message.ts";
export type { Entry } from "./engine/traffic/entries.ts";
export type {
  CertificateInfo,
  Connection,
  Ending,
  Side,
  TlsInfo,
  TrafficEvent,
  Transport,
} from "./engine/traffic/events.ts";
export type {
  CloseRecord,
  DetectedRecord,
  MessageRecord,
  OpenRecord,
  ProblemRecord,
  RecordOrigin,
  TlsRecord,
} from "./engine/traffic/records.ts";
export { type FormatOptions, FormatStream } from "./output/format_stream.ts";
export type { Batch, DecodeOptions, Piece } from "./streams/byte_decoder.ts";
export { DecodeStream } from "./streams/decode_stream.ts";
export { type DecryptOptions, DecryptStream } from "./streams/decrypt_stream.ts";
export { type EncodeOptions, EncodeStream } from "./streams/encode_stream.ts";
export { FilterStream, type Selector } from "./streams/filter_stream.ts";
export { type PairOptions, PairStream } from "./streams/pair_stream.ts";
export type { PipelineTexts } from "./streams/pipelines.ts";
export { type CaptureOptions, readCapture } from "./streams/read_capture.ts";
export {
  type Decoded,
  type DecodedMessage,
  RecordStream,
  type TrafficRecord,
} from "./streams/record_stream.ts";
export { type SocketEnds, SocketTap } from "./streams/socket_tap.ts";
export { type StageArguments, type StageFactory, stages } from "./streams/stage_streams.ts";
export { type TrafficDecodeOptions, TrafficDecodeStream } from "./streams/traffic_decode_stream.ts";
