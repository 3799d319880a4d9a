/** Makes the `unpack` stage from its arguments. */

import { concat, printableText } from "../../core/bytes.ts";
import { type DataError, UsageError } from "../../core/errors.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import { type Field, type FieldLister, setFieldLister } from "../../engine/stage/fields.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { build } from "./build.ts";
import { integerType } from "./builtins.ts";
import type { RecordCodec } from "./codec.ts";
import { listParts } from "./fields.ts";
import { type FormatRun, parseUnpackFormat, type UnpackFormat } from "./unpack_format.ts";
import { type AlternativeLayout, MAX_DIAGNOSED_PARTS, mismatchError } from "./mismatch.ts";
import { readerOf } from "./read.ts";
import type { ReadValue } from "./read_scalars.ts";
import { codecStage } from "./stage.ts";
import { arrayOf, type Type } from "./types.ts";
import type { StructPart } from "./walk.ts";
import { stringBytes, wrongValue } from "./write_scalars.ts";

const BYTE = integerType("B", 1, false, true);

/** Python gives bytes. We give text if they are printable, without any NULs that pad them. */
function stringValue(bytes: Uint8Array, padded: boolean): Value {
  const end = padded ? bytes.findLastIndex((byte) => byte !== 0) + 1 : bytes.length;
  return printableText(bytes.subarray(0, end)) ?? bytesValue(bytes);
}

function runReader({ letter, type }: FormatRun): ReadValue {
  const size = type.size!;
  if (letter === "?") return (bytes, at) => bytes[at] !== 0;
  if (letter === "p") {
    return (bytes, at) => stringValue(bytes.subarray(at + 1, at + Math.min(1 + bytes[at], size)), false);
  }
  if (type.kind === "array") return (bytes, at) => stringValue(bytes.subarray(at, at + size), letter === "s");
  return readerOf(type);
}

/** Unlike Python, this refuses a string that is too long. */
function buildString({ letter, type }: FormatRun, value: unknown, path: string): Uint8Array {
  const bytes = stringBytes(BYTE, value, path);
  const counted = letter === "p" && type.size! > 0;
  const room = counted ? Math.min(type.size! - 1, 255) : type.size!;
  if (bytes.length > room || (letter === "c" && bytes.length === 0)) {
    throw new UsageError(`${path} has ${bytes.length} bytes, but ${type.name} holds ${room}`);
  }
  return counted ? concat([Uint8Array.of(bytes.length), bytes]) : bytes;
}

/** The same letters with and without C's padding and sizes. */
function alternativesTo(text: string, { limits }: Setup): AlternativeLayout[] {
  const letters = text.replace(/^[@=<>!]/, "");
  const [other, cause] = /^[=<>!]/.test(text)
    ? [`@${letters}`, "uses a C compiler's padding and sizes"]
    : [`<${letters}`, "sends standard sizes with no padding"];
  try {
    const { size } = parseUnpackFormat(other, limits);
    return [{
      hint: `It would fit with "${other}": the sender probably ${cause}.`,
      fits: ({ length }) => length === size,
    }];
  } catch (error) {
    if (error instanceof UsageError) return [];
    throw error;
  }
}

class UnpackCodec implements RecordCodec, FieldLister {
  readonly type: Type;
  readonly #format: UnpackFormat;
  readonly #readers: ReadValue[];

  constructor(readonly text: string, readonly setup: Setup) {
    this.#format = parseUnpackFormat(text, setup.limits);
    this.#readers = this.#format.runs.map(runReader);
    this.type = arrayOf(BYTE, this.#format.size);
  }

  apply(message: Message): void {
    const { size } = this.#format;
    const { bytes } = message;
    if (this.setup.last ? bytes.length !== size : bytes.length < size) throw this.#mismatch(bytes);
    const values = this.#values(bytes);
    setFieldLister(message, this);
    if (this.setup.last) message.value = values;
    else {
      message.addHeader({ values });
      message.bytes = bytes.subarray(size);
    }
  }

  list(bytes: Uint8Array): Field[] {
    // Python's strings and booleans read differently from C's, so each field takes its value from the format.
    const values = this.#values(bytes);
    let index = 0;
    return listParts(this.#parts(), bytes, this.#format.size)
      .map((field) => "value" in field ? { ...field, value: values[index++] } : field);
  }

  build(values: unknown): Uint8Array {
    const { size, length } = this.#format;
    if (!Array.isArray(values) || values.length !== length) {
      throw wrongValue(this.setup.last ? "" : "values", `an array of ${length}`, values ?? "missing");
    }
    const bytes = new Uint8Array(size);
    let index = 0;
    for (const { run, path, type, bit } of this.#parts()) {
      const value = values[index++];
      bytes.set(
        type.kind === "array" ? buildString(run, value, path) : build(type, value, this.setup.limits, path),
        bit / 8,
      );
    }
    return bytes;
  }

  buildAround(header: ValueObject, body: Uint8Array): Uint8Array {
    return concat([this.build(header.values), body]);
  }

  #values(bytes: Uint8Array): Value[] {
    const { runs } = this.#format;
    const values: Value[] = [];
    for (let r = 0; r < runs.length; r++) {
      const { type, count, offset } = runs[r];
      for (let i = 0; i < count; i++) values.push(this.#readers[r](bytes, offset + i * type.size!));
    }
    return values;
  }

  *#parts(): Generator<StructPart & { run: FormatRun }> {
    let index = 0;
    for (const run of this.#format.runs) {
      const { type, count, offset } = run;
      for (let i = 0; i < count; i++) {
        yield { run, path: `[${index++}]`, type, bit: (offset + i * type.size!) * 8 };
      }
    }
  }

  #mismatch(bytes: Uint8Array): DataError {
    const { size } = this.#format;
    const measured = {
      name: `"${this.text}"`,
      size,
      exact: true,
      parts: this.#parts().take(MAX_DIAGNOSED_PARTS).toArray(),
    };
    return mismatchError(
      measured,
      bytes,
      alternativesTo(this.text, this.setup),
      ({ length }) => length === size,
    );
  }
}

/** The stage. Throws a UsageError for a mistake in the format. */
export function unpackStage({ format, repeat }: { format: string; repeat: boolean }, setup: Setup): Stage {
  return codecStage("unpack", new UnpackCodec(format, setup), { ...setup, repeat });
}
