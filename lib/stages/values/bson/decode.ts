/**
 * Decodes BSON documents to relaxed Extended JSON.
 *
 * MongoDB's `bson` package has no bound on depth or elements, drops a repeated name, and would add 180 KB to what
 * `auto` loads at each start.
 */

import { lenientText, strictText, viewOf } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import { bytesValue, intValue, type Value, type ValueObject } from "../../../core/value.ts";
import { formatInstant } from "../instant.ts";
import { mapValue } from "../items/maps.ts";
import { formatUuid } from "../uuid.ts";
import { formatDecimal128 } from "./decimal128.ts";
import {
  afterZero,
  documentEnd,
  type Element,
  elementsOf,
  int32At,
  invalidBson,
  MIN_DOCUMENT_BYTES,
  OBJECT_ID_BYTES,
  stringEnd,
  Subtype,
  Type,
} from "./elements.ts";

/** Up to this length, which most names have, a loop makes ASCII text faster than a call into the runtime. */
const MAX_SHORT_TEXT_BYTES = 12;

/** The text in `bytes[from, to)`, or those bytes if they are not UTF-8. */
function textValue(bytes: Uint8Array, from: number, to: number): Value {
  if (to - from <= MAX_SHORT_TEXT_BYTES) {
    let text = "";
    for (let at = from; at < to && bytes[at] < 0x80; at++) text += String.fromCharCode(bytes[at]);
    if (text.length === to - from) return text;
  }
  const part = bytes.subarray(from, to);
  return strictText(part) ?? bytesValue(part);
}

/** An element's name. */
export function nameValue(bytes: Uint8Array, { start, from }: Element): Value {
  return textValue(bytes, start + 1, from - 1);
}

/** Whether an object would change the order of these names, since it lists those that are numbers first. */
export function losesOrder(names: Value[]): boolean {
  let previous = -1;
  return names.some((name) => {
    const isIndex = typeof name === "string" && name[0] <= "9" && /^(0|[1-9]\d*)$/.test(name) &&
      +name < 2 ** 32 - 1;
    const index = isIndex ? Number(name) : Infinity;
    const isMoved = index < previous;
    previous = index;
    return isMoved;
  });
}

function doubleValue(value: number): Value {
  if (Object.is(value, -0)) return { $numberDouble: "-0.0" };
  return Number.isFinite(value) ? value : { $numberDouble: String(value) };
}

function longValue(value: bigint): Value {
  const exact = intValue(value);
  return typeof exact === "number" ? exact : { $numberLong: exact };
}

function dateValue(ms: bigint): Value {
  const instant = { seconds: Number(ms / 1000n), nanos: Number(ms % 1000n) * 1e6 };
  return { $date: (ms >= 0n && formatInstant(instant)) || { $numberLong: String(ms) } };
}

function binaryValue(subtype: number, data: Uint8Array): Value {
  if (subtype === Subtype.generic) return bytesValue(data);
  if (subtype === Subtype.uuid && data.length === 16) return { $uuid: formatUuid(data) };
  return { $binary: { base64: data.toBase64(), subType: subtype.toString(16).padStart(2, "0") } };
}

/** Decodes the elements of one document, within the limits. */
export class ElementDecoder {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #limits: Limits;
  #depth = 0;
  #elements: number;

  /** `elements` is how many the message has had before this document. */
  constructor(document: Uint8Array, limits: Limits, elements = 0) {
    this.#elements = elements;
    this.#bytes = document;
    this.#view = viewOf(document);
    this.#limits = limits;
  }

  /** How many elements have been counted against the limit. */
  get elements(): number {
    return this.#elements;
  }

  document(from: number, to: number): ValueObject {
    const entries = this.#map<[Value, Value]>(from, to, (element) => [
      nameValue(this.#bytes, element),
      this.value(element),
    ]);
    return losesOrder(entries.map(([name]) => name)) ? { $map: entries } : mapValue(entries);
  }

  value({ type, from, to }: Element): Value {
    const bytes = this.#bytes;
    const view = this.#view;
    switch (type) {
      case Type.double:
        return doubleValue(view.getFloat64(from, true));
      case Type.string:
        return this.#string(from);
      case Type.object:
        return this.document(from, to);
      case Type.array:
        return this.#map(from, to, (element) => this.value(element));
      case Type.bool:
        if (bytes[from] > 1) throw invalidBson("a boolean is neither 0 nor 1", from);
        return bytes[from] === 1;
      case Type.null:
        return null;
      case Type.int:
        return int32At(bytes, from);
      case Type.long:
        return longValue(view.getBigInt64(from, true));
      default:
        this.#elements += CONTAINER_ELEMENTS;
        return this.#extended(type, from, to);
    }
  }

  /** The value of a type that JSON lacks. */
  #extended(type: number, from: number, to: number): Value {
    const bytes = this.#bytes;
    const view = this.#view;
    switch (type) {
      case Type.binData:
        return binaryValue(bytes[from + 4], bytes.subarray(from + 5, to));
      case Type.objectId:
        return { $oid: bytes.subarray(from, to).toHex() };
      case Type.date:
        return dateValue(view.getBigInt64(from, true));
      case Type.timestamp:
        return { $timestamp: { t: view.getUint32(from + 4, true), i: view.getUint32(from, true) } };
      case Type.decimal:
        return { $numberDecimal: formatDecimal128(bytes.subarray(from, to)) };
      case Type.regex: {
        const middle = afterZero(bytes, from);
        const options = lenientText(bytes.subarray(middle, to - 1));
        return { $regularExpression: { pattern: textValue(bytes, from, middle - 1), options } };
      }
      case Type.dbPointer:
        return {
          $dbPointer: {
            $ref: this.#string(from),
            $id: this.#extended(Type.objectId, to - OBJECT_ID_BYTES, to),
          },
        };
      case Type.javascript:
        return { $code: this.#string(from) };
      case Type.javascriptWithScope:
        return { $code: this.#string(from + 4), $scope: this.document(stringEnd(bytes, from + 4), to) };
      case Type.symbol:
        return { $symbol: this.#string(from) };
      case Type.undefined:
        return { $undefined: true };
      default:
        return type === Type.minKey ? { $minKey: 1 } : { $maxKey: 1 };
    }
  }

  #string(at: number): Value {
    return textValue(this.#bytes, at + 4, stringEnd(this.#bytes, at) - 1);
  }

  #map<T>(from: number, to: number, decode: (element: Element) => T): T[] {
    const limits = this.#limits;
    if (this.#depth > 0) this.#elements += CONTAINER_ELEMENTS;
    if (++this.#depth > limits.depth) throw overLimit("The BSON nesting", limits, "depth");
    const results: T[] = [];
    for (const element of elementsOf(this.#bytes, from, to)) {
      if (++this.#elements > limits.elements) {
        throw overLimit("The number of BSON elements", limits, "elements");
      }
      results.push(decode(element));
    }
    this.#depth--;
    return results;
  }
}

/** The error for a stated size that no document can have, if it is one. */
export function sizeError(size: number, limits: Limits): DataError | undefined {
  if (size < MIN_DOCUMENT_BYTES) return invalidBson(`a document has the size ${size}`, 0);
  return size > limits.message ? overLimit(`A BSON document of ${size} bytes`, limits, "message") : undefined;
}

/** Decodes the document that starts at `at`, and says where it ends. Throws a DataError, which counts bytes from `at`. */
export function decodeBson(
  bytes: Uint8Array,
  at: number,
  limits: Limits,
  elementsBefore = 0,
): { value: ValueObject; end: number; elements: number } {
  const available = bytes.length - at;
  const size = available < 4 ? undefined : int32At(bytes, at);
  const error = size === undefined ? undefined : sizeError(size, limits);
  if (error) throw error;
  if (size === undefined || size > available) {
    const counts = `expected ${size ?? `at least ${MIN_DOCUMENT_BYTES}`}, got ${count(available, "byte")}`;
    throw new DataError("truncated", `Message ended inside a BSON document: ${counts}`);
  }
  const end = documentEnd(bytes, at);
  if (end === Infinity) throw invalidBson("a document does not end with a zero", size - 1);
  const decoder = new ElementDecoder(bytes.subarray(at, end), limits, elementsBefore);
  return { value: decoder.document(0, size), end, elements: decoder.elements };
}
