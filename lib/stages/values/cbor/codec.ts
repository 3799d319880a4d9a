/**
 * Decodes and encodes CBOR values.
 *
 * `cborg` gives a flat stream of tokens that keeps each float's width, exact integers and every tag as data.
 * `cbor-x` builds Errors, Dates and RegExps out of tags, and the event stream of `cbor2` is six times as slow.
 */

import { encode, Tagged, Token, Tokenizer, Type } from "cborg";
import { concat } from "../../../core/bytes.ts";
import { DataError, messageOf } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import {
  bytesOfValue,
  bytesValue,
  float32Value,
  floatValue,
  intValue,
  type Value,
} from "../../../core/value.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { build, hasOnly, type ItemBuilder } from "../items/build.ts";
import type { ContainerKind, ItemCodec } from "../items/codec.ts";
import { mapValue } from "../items/maps.ts";
import { itemStage } from "../items/stage.ts";
import { CBOR } from "./scan.ts";

// First bytes of items.
const CHUNKED_BYTES = 0x5f;
const CHUNKED_TEXT = 0x7f;
const SIMPLE_0 = 0xe0;
const FALSE = 0xf4;
const SIMPLE_BYTE = 0xf8;
const BREAK = 0xff;

// Tag numbers.
const BIGNUM = 2;
const NEGATIVE_BIGNUM = 3;
const SIMPLE = new Type(7, "simple", true);

/** A longer bignum stays a tag, because printing it in decimal would take more than linear time. */
const MAX_BIGNUM_BYTES = 256;

function invalid(reason: string, at: number): DataError {
  return new DataError("invalid", `Not valid CBOR: ${reason} at byte ${at}`);
}

/** The library's tokens, and the two kinds that it refuses: strings in chunks, and unassigned simple values. */
class CborTokenizer extends Tokenizer {
  constructor(bytes: Uint8Array) {
    super(bytes, { allowBigInt: true, strictUtf8: true });
  }

  override next(): Token {
    const at = this._pos;
    const first = this.data[at];
    if (first === CHUNKED_BYTES || first === CHUNKED_TEXT) return this.#chunks(first);
    if (first === SIMPLE_BYTE || (first >= SIMPLE_0 && first < FALSE)) {
      this._pos += first === SIMPLE_BYTE ? 2 : 1;
      return new Token(SIMPLE, first === SIMPLE_BYTE ? this.data[at + 1] : first - SIMPLE_0);
    }
    try {
      return super.next();
    } catch (error) {
      throw invalid(messageOf(error).replace(/^CBOR decode error: /, ""), at);
    }
  }

  /** Reads `count` items, or if that is Infinity, all up to a break. */
  readMany<T>(count: number, read: () => T): T[] {
    const items: T[] = [];
    while (items.length < count && this.data[this._pos] !== BREAK) items.push(read());
    if (count === Infinity) this._pos++;
    return items;
  }

  #chunks(opening: number): Token {
    this._pos++;
    const chunks = this.readMany(Infinity, () => {
      const first = this.data[this._pos];
      if (first >> 5 === opening >> 5 && first !== opening) return this.next().value;
      throw invalid("a string has a chunk of another type", this._pos);
    });
    return opening === CHUNKED_TEXT
      ? new Token(Type.string, chunks.join(""))
      : new Token(Type.bytes, concat(chunks));
  }
}

function taggedValue(tag: number | bigint, value: Value): Value {
  const digits = tag === BIGNUM || tag === NEGATIVE_BIGNUM ? bytesOfValue(value) : undefined;
  if (!digits || digits.length > MAX_BIGNUM_BYTES) return { $tag: intValue(BigInt(tag)), value };
  const size = BigInt(`0x0${digits.toHex()}`);
  return intValue(tag === BIGNUM ? size : -1n - size);
}

function decode(bytes: Uint8Array): Value {
  const tokens = new CborTokenizer(bytes);
  function next(): Value {
    const { type, value, encodedLength } = tokens.next();
    switch (type) {
      case Type.array:
        return tokens.readMany(value, next);
      case Type.map:
        return mapValue(tokens.readMany(value, () => [next(), next()]));
      case Type.tag:
        return taggedValue(value, next());
      case Type.bytes:
        return bytesValue(value);
      case Type.float:
        return encodedLength === 5 ? float32Value(value) : floatValue(value);
      case SIMPLE:
        return { $simple: value };
      case Type.break:
        throw invalid("a map has a key with no value", tokens.pos() - 1);
      default:
        return typeof value === "bigint" ? intValue(value) : value ?? null;
    }
  }
  return next();
}

/** The names of the major types. */
const MAJOR_TYPES = ["uint", "negint", "bytes", "text", "array", "map", "tag", "simple"];

/** The names of the items from 0xf4 to 0xfb. */
const SIMPLE_TYPES = ["bool", "bool", "null", "undefined", "simple", "float16", "float32", "float64"];

const CONTAINER_KINDS: Record<number, ContainerKind | undefined> = { 4: "array", 5: "map", 6: "tag" };

function typeName(first: number): string {
  return first < FALSE ? MAJOR_TYPES[first >> 5] : SIMPLE_TYPES[first - FALSE];
}

function bignum(value: bigint): Tagged {
  const digits = (value < 0n ? -1n - value : value).toString(16);
  return new Tagged(
    value < 0n ? NEGATIVE_BIGNUM : BIGNUM,
    Uint8Array.fromHex("0".repeat(digits.length % 2) + digits),
  );
}

const BUILDER: ItemBuilder<unknown> = {
  scalar: (value) => typeof value === "bigint" && BigInt.asIntN(65, value) !== value ? bignum(value) : value,
  array: (items) => items,
  map: (entries) => new Map(entries),
  special(object, tracker) {
    if (hasOnly(object, "$simple")) {
      throw tracker.error("is an unassigned simple value, which cannot be sent");
    }
    if (!hasOnly(object, "$tag", "value")) return undefined;
    const tag = tracker.within(
      "$tag",
      () => tracker.integer(object.$tag, 0n, BigInt(Number.MAX_SAFE_INTEGER)),
    );
    return new Tagged(Number(tag), tracker.within("value", () => build(BUILDER, object.value, tracker)));
  },
};

const CODEC: ItemCodec = {
  format: CBOR,
  decode,
  typeName,
  containerKind: (first) => CONTAINER_KINDS[first >> 5],
  // Keys keep the user's order, and a float is not narrowed to a width that would print differently.
  encode: (value, tracker) => encode(build(BUILDER, value, tracker), { mapSorter: undefined, float64: true }),
};

/** Makes the `cbor` stage. */
export function cborStage(limits: Limits): Stage {
  return itemStage("cbor", CODEC, limits);
}
