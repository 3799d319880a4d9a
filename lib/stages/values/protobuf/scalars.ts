/** Decodes and encodes protobuf's scalar types. */

import { strictText, utf8 } from "../../../core/bytes.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { bytesValue, float32Value, floatValue, intValue } from "../../../core/value.ts";
import { bigIntBytes, bigVarintBytes, fromZigzag, toZigzag } from "../../big_integers.ts";
import { hasFields } from "../path_tracker.ts";
import type { ScalarType } from "./schema.ts";
import { Wire } from "./wire.ts";

// Fixed-width values are copied here, which is cheaper than making a DataView for each.
const scratch = new Uint8Array(8);
const view = new DataView(scratch.buffer);

function fixed(bytes: Uint8Array, from: number, to: number): DataView {
  for (let at = from; at < to; at++) scratch[at - from] = bytes[at];
  return view;
}

/** The low 32 bits of a varint, signed. */
function varint32(bytes: Uint8Array, from: number, to: number): number {
  let value = 0;
  for (let at = Math.min(to, from + 5) - 1; at >= from; at--) value = value << 7 | bytes[at] & 0x7f;
  return value;
}

function varint64(bytes: Uint8Array, from: number, to: number): bigint {
  let value = 0n;
  for (let at = to - 1; at >= from; at--) value = value << 7n | BigInt(bytes[at] & 0x7f);
  return BigInt.asUintN(64, value);
}

/** A varint of up to four bytes fits in 28 bits, and so needs no bigint. */
const MAX_SHORT_VARINT_BYTES = 4;

function unzigzag32(value: number): number {
  return value >>> 1 ^ -(value & 1);
}

/** An integer type. Its name gives its width, whether it has a sign, and how it is written. */
function integer(name: string, read: ScalarType["read"]): ScalarType {
  const bits = name.endsWith("64") ? 64 : 32;
  const min = /^(uint|fixed)/.test(name) ? 0n : -(2n ** BigInt(bits - 1));
  const wire = !name.includes("fixed") ? Wire.VARINT : bits === 64 ? Wire.FIXED64 : Wire.FIXED32;
  return {
    name,
    wire,
    zero: 0,
    read,
    write(value, tracker) {
      const whole = tracker.integer(value, min, min + 2n ** BigInt(bits) - 1n);
      if (wire === Wire.VARINT) return bigVarintBytes(name.startsWith("sint") ? toZigzag(whole) : whole);
      return bigIntBytes(whole, { width: bits / 8, little: true });
    },
  };
}

/** The JSON mapping lets any number be written in quotes. */
const QUOTED_NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

function floating(name: string, size: 4 | 8, read: ScalarType["read"]): ScalarType {
  return {
    name,
    wire: size === 4 ? Wire.FIXED32 : Wire.FIXED64,
    zero: 0,
    read,
    write(value, tracker) {
      const special = value === "NaN" || value === "Infinity" || value === "-Infinity";
      const isNumeric = typeof value === "number" || typeof value === "bigint" ||
        (typeof value === "string" && QUOTED_NUMBER.test(value));
      const number = special || isNumeric ? Number(value) : NaN;
      if (!special && !Number.isFinite(size === 4 ? Math.fround(number) : number)) {
        throw tracker.mustBe(`a number that fits a ${name}`, value);
      }
      if (size === 4) view.setFloat32(0, number, true);
      else view.setFloat64(0, number, true);
      return scratch.slice(0, size);
    },
  };
}

const writeBytes: ScalarType["write"] = (value, tracker) => {
  if (typeof value === "string") return utf8(value);
  if (hasFields(value)) return tracker.bytes(value);
  throw tracker.mustBe('a string or {"$hex": "..."}', value);
};

const TYPES: ScalarType[] = [
  integer("int32", varint32),
  integer("uint32", (bytes, from, to) => varint32(bytes, from, to) >>> 0),
  integer("sint32", (bytes, from, to) => unzigzag32(varint32(bytes, from, to))),
  integer("int64", (bytes, from, to) => {
    return to - from <= MAX_SHORT_VARINT_BYTES
      ? varint32(bytes, from, to)
      : intValue(BigInt.asIntN(64, varint64(bytes, from, to)));
  }),
  integer("uint64", (bytes, from, to) => {
    return to - from <= MAX_SHORT_VARINT_BYTES
      ? varint32(bytes, from, to)
      : intValue(varint64(bytes, from, to));
  }),
  integer("sint64", (bytes, from, to) => intValue(fromZigzag(varint64(bytes, from, to)))),
  integer("fixed32", (bytes, from, to) => fixed(bytes, from, to).getUint32(0, true)),
  integer("sfixed32", (bytes, from, to) => fixed(bytes, from, to).getInt32(0, true)),
  integer("fixed64", (bytes, from, to) => intValue(fixed(bytes, from, to).getBigUint64(0, true))),
  integer("sfixed64", (bytes, from, to) => intValue(fixed(bytes, from, to).getBigInt64(0, true))),
  floating("float", 4, (bytes, from, to) => float32Value(fixed(bytes, from, to).getFloat32(0, true))),
  floating("double", 8, (bytes, from, to) => floatValue(fixed(bytes, from, to).getFloat64(0, true))),
  {
    name: "bool",
    wire: Wire.VARINT,
    zero: false,
    read: (bytes, from, to) => to - from === 1 ? bytes[from] !== 0 : varint64(bytes, from, to) !== 0n,
    write(value, tracker) {
      if (typeof value === "boolean") return Uint8Array.of(Number(value));
      throw tracker.mustBe("true or false", value);
    },
  },
  {
    name: "string",
    wire: Wire.BYTES,
    zero: "",
    read: (bytes, from, to) => strictText(bytes.subarray(from, to)) ?? bytesValue(bytes.subarray(from, to)),
    write: writeBytes,
  },
  {
    name: "bytes",
    wire: Wire.BYTES,
    zero: { $hex: "" },
    read: (bytes, from, to) => bytesValue(bytes.subarray(from, to)),
    write: writeBytes,
  },
];

/** The scalar types by name. */
export const SCALARS: Readonly<Record<string, ScalarType>> = Object.fromEntries(
  TYPES.map((type) => [type.name, type]),
);

/** An enum. A number with no name stays a number, and one with several names takes the first. */
export function enumType(name: string, numbers: ReadonlyMap<string, number>): ScalarType {
  const names = new Map([...numbers].map(([word, number]) => [number, word] as const).reverse());
  return {
    name,
    wire: Wire.VARINT,
    zero: numbers.keys().next().value ?? 0,
    read(bytes, from, to) {
      const number = varint32(bytes, from, to);
      return names.get(number) ?? number;
    },
    write(value, tracker) {
      if (typeof value !== "string" || numbers.has(value)) {
        return SCALARS.int32.write(typeof value === "string" ? numbers.get(value)! : value, tracker);
      }
      const advice = didYouMean(
        value,
        numbers.keys(),
        `; it has ${[...numbers.keys()].slice(0, 12).join(", ")}`,
      );
      throw tracker.error(`is "${value}", which is not in the enum ${name}${advice}`);
    },
  };
}
