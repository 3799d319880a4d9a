/** What msgpack and CBOR each provide, so that they can share one stage and one field lister. */

import type { ExactValue } from "../../../core/json.ts";
import type { Value } from "../../../core/value.ts";
import type { PathTracker } from "../path_tracker.ts";
import type { ItemFormat } from "./scanner.ts";

/** An item whose children are values of their own. The chunks of a CBOR string are not. */
export type ContainerKind = "array" | "map" | "tag";

/** Decodes and encodes a format's values. */
export interface ItemCodec {
  format: ItemFormat;
  /** Decodes exactly one value, which has passed the scanner. It may throw a DataError. */
  decode(bytes: Uint8Array): Value;
  encode(value: ExactValue, tracker: PathTracker): Uint8Array;
  /** The format's name for the type of an item with this first byte. */
  typeName(first: number): string;
  /** What kind of container an item with this first byte is, if it is one. */
  containerKind(first: number): ContainerKind | undefined;
}
