/** What `struct` and `unpack` each provide, so that they can share one kind of stage. */

import type { ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { Type } from "./types.ts";

/** Decodes and builds whole messages by one declaration. */
export interface RecordCodec {
  /** The type of one record, which gives its size. */
  type: Type;
  /** The field, if any, whose bytes go on to the next stage. */
  body?: string;
  /** Sets the value; or, if more stages follow, the header and the bytes that are left. Throws a DataError. */
  apply(message: Message): void;
  /** The bytes of a value. */
  build(value: unknown): Uint8Array;
  /** The bytes of a header and the body that follows it. */
  buildAround(header: ValueObject, body: Uint8Array): Uint8Array;
}
