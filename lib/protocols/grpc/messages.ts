/** Cuts and decompresses the messages of a call, for gRPC and gRPC-Web alike. */

import { viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { Input } from "../../engine/stage/input.ts";
import type { Link } from "../../engine/stage/link.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import { beginsMember } from "../../stages/compression/mod.ts";
import type { Codings } from "../http1/codings.ts";
import { COMPRESSED, PREFIX_BYTES } from "./prefix.ts";

/**
 * Reads one message with its prefix, whose first byte may have the `flags`. An `invalid` one is reported with all that
 * is unread, and one that is `too large` is skipped.
 */
export function takeMessage(data: Input, flags: number): Uint8Array | "incomplete" | "invalid" | "too large" {
  const { limits } = data.context;
  if (data.available < (data.expected ?? PREFIX_BYTES)) return "incomplete";
  const flag = data.data[data.start];
  const length = viewOf(data.unread).getUint32(1);
  if (flag & ~flags) {
    data.reject(data.available, new DataError("invalid", `A gRPC message begins with 0 or 1, not ${flag}`));
    return "invalid";
  }
  if (length > limits.message) {
    data.reject(PREFIX_BYTES, overLimit(`A gRPC message of ${length} bytes`, limits, "message"));
    data.discard(length, "of a message that is too large");
    return "too large";
  }
  data.expected = PREFIX_BYTES + length;
  return data.available < data.expected ? "incomplete" : data.take(data.expected);
}

/** Reports the beginning of a message, if one is unread. `cause` begins the sentence. */
export function rejectUnfinished(data: Input, cause: string): void {
  if (data.available === 0) return;
  const received = Math.max(data.available - PREFIX_BYTES, 0);
  const expected = data.expected === undefined ? undefined : data.expected - PREFIX_BYTES;
  const counts = expected === undefined ? "in its prefix" : `expected ${expected} bytes, got ${received}`;
  const error = new DataError("truncated", `${cause} inside a gRPC message: ${counts}`);
  data.reject(data.available, error, expected === undefined ? undefined : { expected, received });
}

/** Gives a message to `next`, decompressed if its prefix says so. `encoding` is its call's grpc-encoding. */
export function passOn(
  message: Message,
  { context, stage }: Input,
  codings: Codings,
  encoding: string,
  next: Link,
): void {
  if (!(message.frame[0] & COMPRESSED)) return next.message(message);
  // Without the headers, the first bytes tell.
  const sniffed = () => (["gzip", "zstd"] as const).find((name) => beginsMember(name, message.bytes));
  const decompressor = codings.stage(encoding || (sniffed() ?? "deflate"));
  if (decompressor) return decompressor.link(next, context).message(message);
  const error = new DataError("invalid", `A message is compressed with "${encoding}", which is unknown`);
  context.out.problem(problemWith(message, stage, error));
}
