/** The stage for a format made of items: it cuts values from a stream, or parses a message as one value. */

import { DataError } from "../../../core/errors.ts";
import { jsonToEncode } from "../../../core/json.ts";
import type { Limits } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import type { Value } from "../../../core/value.ts";
import { type FieldLister, setFieldLister } from "../../../engine/stage/fields.ts";
import { type FrameInput, framer } from "../../../engine/stage/framer.ts";
import type { Reader } from "../../../engine/stage/input.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { selfFraming } from "../../../engine/stage/self_framing.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { PathTracker } from "../path_tracker.ts";
import type { ItemCodec } from "./codec.ts";
import { itemLister } from "./fields.ts";
import { ItemScanner } from "./scanner.ts";

class ValueReader implements Reader {
  readonly #input: FrameInput;
  readonly #codec: ItemCodec;
  readonly #lister: FieldLister;
  #scanner!: ItemScanner;
  /** How much of a value that is over a limit has been dropped; 0 for any other value. */
  #dropped = 0;

  constructor(input: FrameInput, codec: ItemCodec, lister: FieldLister) {
    this.#input = input;
    this.#codec = codec;
    this.#lister = lister;
    this.#restart();
  }

  step(): boolean {
    const input = this.#input;
    const scanner = this.#scanner;
    const result = scanner.scan(input.data, input.start - this.#dropped);
    if (this.#dropped > 0) return this.#drop(result);
    if (result === "more") {
      if (scanner.measured) input.expected = scanner.length;
      return false;
    }
    if (result === "done") this.#deliver(scanner.length);
    else input.reject(scanner.errorLength, result);
    if (result === "done" || result.code === "invalid") this.#restart();
    else this.#dropped = scanner.errorLength;
    return true;
  }

  gap(): void {
    this.#restart();
  }

  #restart(): void {
    this.#scanner = new ItemScanner(this.#codec.format, this.#input.context.limits);
    this.#dropped = 0;
  }

  #deliver(length: number): void {
    const input = this.#input;
    let value: Value;
    try {
      value = this.#codec.decode(input.data.subarray(input.start, input.start + length));
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return input.reject(length, error);
    }
    const message = input.cut(length);
    message.value = value;
    setFieldLister(message, this.#lister);
    input.next.message(message);
  }

  /** Skips to the end of a value that is over a limit without buffering it, so that the next value is found. */
  #drop(result: "done" | "more" | DataError): boolean {
    const input = this.#input;
    const length = Math.min(this.#scanner.length - this.#dropped, input.available);
    input.skip(length, "of a value that is over a limit");
    this.#dropped += length;
    if (result === "more") return false;
    input.reportSkipped();
    this.#restart();
    return true;
  }
}

function decodeWhole(codec: ItemCodec, bytes: Uint8Array, limits: Limits): Value {
  const { name } = codec.format;
  const scanner = new ItemScanner(codec.format, limits);
  const result = scanner.scan(bytes, 0);
  if (result instanceof DataError) throw result;
  if (result === "more") {
    const expected = scanner.measured
      ? scanner.length
      : `at least ${Math.max(scanner.length, bytes.length + 1)}`;
    const counts = `expected ${expected} bytes, got ${bytes.length}`;
    throw new DataError("truncated", `Message ended inside a ${name} value: ${counts}`);
  }
  if (scanner.length === bytes.length) return codec.decode(bytes);
  const sizes = `${count(scanner.length, "byte")}, and the message has ${bytes.length}`;
  throw new DataError("invalid", `Not one ${name} value: the first ends after ${sizes}`);
}

/** The stage for a codec. */
export function itemStage(name: string, codec: ItemCodec, limits: Limits): Stage {
  const lister = itemLister(codec);
  return selfFraming(
    framer(name, { read: (input) => new ValueReader(input, codec, lister) }),
    transform(name, {
      apply(message, limits) {
        message.value = decodeWhole(codec, message.bytes, limits);
        setFieldLister(message, lister);
      },
      encoder: () => ({
        encode: (json) => codec.encode(jsonToEncode(name, json), new PathTracker(name, limits)),
      }),
    }),
  );
}
