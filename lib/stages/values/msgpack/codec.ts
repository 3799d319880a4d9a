/**
 * Decodes and encodes msgpack values.
 *
 * `@msgpack/msgpack` is the format's own library, and hands extensions over as data, where `msgpackr` refuses
 * unknown ones and builds Errors and RegExps out of others. Both lose the types of map keys and the width of
 * floats, and hide bad UTF-8, so the library reads and writes single items and the containers are walked here.
 */

// The package's main entry is CommonJS, which takes seven times as long to import.
// @ts-types="@msgpack/msgpack"
import * as library from "@msgpack/msgpack/dist.esm/index.mjs";
import { concat, strictText } from "../../../core/bytes.ts";
import { INTEGERS, uintBytes } from "../../../core/integers.ts";
import type { Limits } from "../../../core/limits.ts";
import { bytesValue, float32Value, floatValue, intValue, type Value } from "../../../core/value.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { formatInstant } from "../instant.ts";
import { build, hasOnly, type ItemBuilder } from "../items/build.ts";
import type { ItemCodec } from "../items/codec.ts";
import { mapValue } from "../items/maps.ts";
import type { Item } from "../items/scanner.ts";
import { itemStage } from "../items/stage.ts";
import { MSGPACK } from "./scan.ts";

const { EXT_TIMESTAMP, ExtData } = library;

/** In place of the default, which turns timestamps into Dates and drops their nanoseconds. */
const extensionCodec: library.ExtensionCodecType<undefined> = {
  decode: (data, type) => new ExtData(type, data),
  tryToEncode: (object) => object instanceof ExtData ? object : null,
};
const decoder = new library.Decoder({ extensionCodec, useBigInt64: true });
// With useBigInt64, the encoder writes a plain number beyond 32 bits as a float.
const encoder = new library.Encoder({ extensionCodec });
const bigintEncoder = new library.Encoder({ useBigInt64: true });

/**
 * The first bytes of one type. Those from `first` to `last` hold a small count; a larger count follows the
 * `counted` ones.
 */
interface Family {
  first: number;
  last: number;
  counted: number[];
}

const MAP: Family = { first: 0x80, last: 0x8f, counted: [0xde, 0xdf] };
const ARRAY: Family = { first: 0x90, last: 0x9f, counted: [0xdc, 0xdd] };
const STRING: Family = { first: 0xa0, last: 0xbf, counted: [0xd9, 0xda, 0xdb] };
const FLOAT_32 = 0xca;

function begins({ first, last, counted }: Family, byte: number): boolean {
  return (byte >= first && byte <= last) || counted.includes(byte);
}

function extensionValue(type: number, data: Uint8Array): Value {
  if (type === EXT_TIMESTAMP && [4, 8, 12].includes(data.length)) {
    const { sec, nsec } = library.decodeTimestampToTimeSpec(data);
    const text = formatInstant({ seconds: sec, nanos: nsec });
    if (text) return { $timestamp: text };
  }
  return { $ext: type, data: bytesValue(data) };
}

function scalarValue(item: Uint8Array): Value {
  const value = decoder.decode(item);
  if (typeof value === "number") return item[0] === FLOAT_32 ? float32Value(value) : floatValue(value);
  if (typeof value === "bigint") return intValue(value);
  if (value instanceof Uint8Array) return bytesValue(value);
  if (value instanceof ExtData) return extensionValue(value.type, value.data as Uint8Array);
  return value as boolean | null;
}

function decode(bytes: Uint8Array): Value {
  let at = 0;
  function next(): Value {
    const start = at;
    const first = bytes[start];
    const { head, data, children } = MSGPACK.itemAt(bytes, start) as Item;
    at += head + data;
    if (first < MAP.first) return first;
    if (begins(STRING, first)) {
      const text = bytes.subarray(start + head, at);
      // Before 2013 the format had one type for text and bytes, and old libraries still write that.
      return strictText(text) ?? bytesValue(text);
    }
    if (begins(ARRAY, first)) return Array.from({ length: children }, next);
    if (begins(MAP, first)) return mapValue(Array.from({ length: children / 2 }, () => [next(), next()]));
    return scalarValue(bytes.subarray(start, at));
  }
  return next();
}

/** The specification's names for the formats from 0xc0 to 0xdf. */
const TYPE_NAMES = [
  ...["nil", "never used", "false", "true"],
  ...["bin8", "bin16", "bin32", "ext8", "ext16", "ext32", "float32", "float64"],
  ...["uint8", "uint16", "uint32", "uint64", "int8", "int16", "int32", "int64"],
  ...["fixext1", "fixext2", "fixext4", "fixext8", "fixext16"],
  ...["str8", "str16", "str32", "array16", "array32", "map16", "map32"],
];

function typeName(first: number): string {
  if (first < MAP.first || first >= 0xe0) return "fixint";
  if (first <= MAP.last) return "fixmap";
  if (first <= ARRAY.last) return "fixarray";
  return first <= STRING.last ? "fixstr" : TYPE_NAMES[first - 0xc0];
}

function container({ first, last, counted }: Family, count: number, contents: Uint8Array[]): Uint8Array {
  const short = uintBytes(count, INTEGERS.u16be);
  const head = first + count <= last
    ? [first + count]
    : short
    ? [counted[0], ...short]
    : [counted[1], ...uintBytes(count, INTEGERS.u32be)!];
  return concat([Uint8Array.from(head), ...contents]);
}

const BUILDER: ItemBuilder<Uint8Array> = {
  scalar: (value, tracker) =>
    typeof value === "bigint"
      ? bigintEncoder.encode(tracker.integer(value, -(2n ** 63n), 2n ** 64n - 1n))
      : encoder.encode(value),
  array: (items) => container(ARRAY, items.length, items),
  map: (entries) => container(MAP, entries.length, entries.flat()),
  special(object, tracker) {
    if (hasOnly(object, "$ext", "data")) {
      const type = tracker.within("$ext", () => tracker.integer(object.$ext, -128n, 127n));
      return encoder.encode(
        new ExtData(Number(type), tracker.within("data", () => tracker.bytes(object.data))),
      );
    }
    if (!hasOnly(object, "$timestamp")) return undefined;
    const { seconds, nanos } = tracker.instant(object.$timestamp);
    const data = library.encodeTimeSpecToTimestamp({ sec: seconds, nsec: nanos });
    return encoder.encode(new ExtData(EXT_TIMESTAMP, data));
  },
};

const CODEC: ItemCodec = {
  format: MSGPACK,
  decode,
  typeName,
  containerKind: (first) => begins(ARRAY, first) ? "array" : begins(MAP, first) ? "map" : undefined,
  encode: (value, tracker) => build(BUILDER, value, tracker),
};

/** Makes the `msgpack` stage. */
export function msgpackStage(limits: Limits): Stage {
  return itemStage("msgpack", CODEC, limits);
}
