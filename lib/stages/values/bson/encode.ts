/** Encodes Extended JSON, relaxed or canonical, as a BSON document. */

import { concat, utf8, viewOf } from "../../../core/bytes.ts";
import type { ExactValue } from "../../../core/json.ts";
import { bigIntBytes } from "../../big_integers.ts";
import { hasOnly } from "../items/build.ts";
import { type ExactObject, hasFields, type PathTracker } from "../path_tracker.ts";
import { parseDecimal128 } from "./decimal128.ts";
import { OBJECT_ID_BYTES, Subtype, Type } from "./elements.ts";

/** An element's type, and the bytes of its value. */
type Encoded = [type: number, ...parts: Uint8Array[]];

const ZERO = new Uint8Array(1);

function littleEndian(value: bigint | number, width: number): Uint8Array {
  return bigIntBytes(BigInt(value), { width, little: true });
}

function signed(value: ExactValue, width: number, tracker: PathTracker): Uint8Array {
  const bound = 2n ** BigInt(8 * width - 1);
  return littleEndian(tracker.integer(value, -bound, bound - 1n), width);
}

function double(value: number): Encoded {
  const bytes = new Uint8Array(8);
  viewOf(bytes).setFloat64(0, value, true);
  return [Type.double, bytes];
}

/** Bytes after a size that counts itself too. */
function sized(parts: Uint8Array[]): Uint8Array {
  const body = concat(parts);
  return concat([littleEndian(4 + body.length, 4), body]);
}

function textBytes(value: ExactValue, tracker: PathTracker): Uint8Array {
  if (typeof value === "string") return utf8(value);
  if (hasFields(value) && hasOnly(value, "$hex")) return tracker.bytes(value);
  throw tracker.mustBe("a string", value);
}

function string(value: ExactValue, tracker: PathTracker): Uint8Array {
  const bytes = textBytes(value, tracker);
  return concat([littleEndian(bytes.length + 1, 4), bytes, ZERO]);
}

function cString(value: ExactValue, tracker: PathTracker): Uint8Array {
  const bytes = textBytes(value, tracker);
  if (bytes.includes(0)) throw tracker.error("has a NUL in a name or a pattern, which BSON cannot hold");
  return concat([bytes, ZERO]);
}

function binary(subtype: number, data: Uint8Array): Encoded {
  return [Type.binData, littleEndian(data.length, 4), Uint8Array.of(subtype), data];
}

/** A string that must match a pattern. */
function matching(value: ExactValue, pattern: RegExp, expected: string, tracker: PathTracker): string {
  if (typeof value === "string" && pattern.test(value)) return value;
  throw tracker.mustBe(expected, value);
}

function hexBytes(value: ExactValue, size: number, tracker: PathTracker): Uint8Array {
  const pattern = new RegExp(`^(-?[0-9a-f]{2}){${size}}$`, "i");
  return Uint8Array.fromHex(matching(value, pattern, `${2 * size} hex digits`, tracker).replaceAll("-", ""));
}

/** The fields of an object that must have exactly these. */
function fieldsOf(value: ExactValue, names: string[], tracker: PathTracker): ExactValue[] {
  if (hasFields(value) && hasOnly(value, ...names)) return names.map((name) => value[name]);
  throw tracker.error(`must be an object with only ${names.join(" and ")}`);
}

/** The encoder for the value of each object with one field that stands for a type. */
const WRAPPERS: Record<string, (value: ExactValue, tracker: PathTracker) => Encoded> = {
  $hex: (value, tracker) => binary(Subtype.generic, tracker.bytes({ $hex: value })),
  $uuid: (value, tracker) => binary(Subtype.uuid, hexBytes(value, 16, tracker)),
  $binary(value, tracker) {
    const [base64, subtype] = fieldsOf(value, ["base64", "subType"], tracker);
    return binary(
      parseInt(matching(subtype, /^[0-9a-f]{1,2}$/i, "a subType of two hex digits", tracker), 16),
      tracker.base64(base64),
    );
  },
  $oid: (value, tracker) => [Type.objectId, hexBytes(value, OBJECT_ID_BYTES, tracker)],
  $numberInt: (value, tracker) => [Type.int, signed(value, 4, tracker)],
  $numberLong: (value, tracker) => [Type.long, signed(value, 8, tracker)],
  $numberDouble: (value, tracker) =>
    double(
      Number(
        matching(value, /^(NaN|-?Infinity|-?\d+(\.\d*)?([eE][+-]?\d+)?)$/, "a number in quotes", tracker),
      ),
    ),
  $numberDecimal(value, tracker) {
    const bits = typeof value === "string" ? parseDecimal128(value) : undefined;
    if (bits === undefined) throw tracker.mustBe("a number of up to 34 digits, in quotes", value);
    return [Type.decimal, littleEndian(bits, 16)];
  },
  $date(value, tracker) {
    if (typeof value !== "string") {
      return [Type.date, signed(hasFields(value) ? value.$numberLong ?? value : value, 8, tracker)];
    }
    const { seconds, nanos } = tracker.instant(value);
    return [Type.date, littleEndian(seconds * 1000 + Math.floor(nanos / 1e6), 8)];
  },
  $timestamp: (value, tracker) => [
    Type.timestamp,
    ...fieldsOf(value, ["i", "t"], tracker).map((half) =>
      littleEndian(tracker.integer(half, 0n, 2n ** 32n - 1n), 4)
    ),
  ],
  $regularExpression: (value, tracker) => [
    Type.regex,
    ...fieldsOf(value, ["pattern", "options"], tracker).map((text) => cString(text, tracker)),
  ],
  $dbPointer(value, tracker) {
    const [collection, id] = fieldsOf(value, ["$ref", "$id"], tracker);
    const [digits] = fieldsOf(id, ["$oid"], tracker);
    return [Type.dbPointer, string(collection, tracker), hexBytes(digits, OBJECT_ID_BYTES, tracker)];
  },
  $code: (value, tracker) => [Type.javascript, string(value, tracker)],
  $symbol: (value, tracker) => [Type.symbol, string(value, tracker)],
  $undefined: () => [Type.undefined],
  $minKey: () => [Type.minKey],
  $maxKey: () => [Type.maxKey],
};

function encodeObject(object: ExactObject, tracker: PathTracker): Encoded {
  const [name, other] = Object.keys(object);
  if (other === undefined && Object.hasOwn(WRAPPERS, name)) {
    return tracker.within(name, () => WRAPPERS[name](object[name], tracker));
  }
  if (!hasOnly(object, "$code", "$scope")) return [Type.object, encodeBson(object, tracker)];
  const scope = tracker.within("$scope", () => encodeBson(object.$scope, tracker));
  return [Type.javascriptWithScope, sized([string(object.$code, tracker), scope])];
}

function encodeValue(value: ExactValue, tracker: PathTracker): Encoded {
  if (value === null) return [Type.null];
  if (typeof value === "boolean") return [Type.bool, Uint8Array.of(Number(value))];
  if (typeof value === "string") return [Type.string, string(value, tracker)];
  if (Array.isArray(value)) return [Type.array, encodeElements([...value.entries()], tracker)];
  if (hasFields(value)) return encodeObject(value, tracker);
  if (typeof value === "number" && !Number.isSafeInteger(value)) return double(value);
  const fitsInt = value >= -(2 ** 31) && value < 2 ** 31;
  return fitsInt ? [Type.int, littleEndian(value, 4)] : [Type.long, signed(value, 8, tracker)];
}

function encodeElements(entries: [name: ExactValue, value: ExactValue][], tracker: PathTracker): Uint8Array {
  const elements = entries.flatMap(([name, value], index) =>
    tracker.within(typeof name === "string" ? name : index, () => {
      const [type, ...parts] = encodeValue(value, tracker);
      return [
        Uint8Array.of(type),
        cString(typeof name === "number" ? String(name) : name, tracker),
        ...parts,
      ];
    })
  );
  return sized([...elements, ZERO]);
}

/** Encodes an object as a document. Throws a UsageError. */
export function encodeBson(value: ExactValue, tracker: PathTracker): Uint8Array {
  if (!hasFields(value)) throw tracker.mustBe("an object", value);
  return encodeElements(hasOnly(value, "$map") ? tracker.pairs(value.$map) : Object.entries(value), tracker);
}
