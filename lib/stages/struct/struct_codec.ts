/** A C type at work on messages. */

import { concat } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import { type Field, type FieldLister, setFieldLister } from "../../engine/stage/fields.ts";
import type { LazyValue, Message } from "../../engine/stage/message.ts";
import { build } from "./build.ts";
import { endOf, explain, offsetOf } from "./explain.ts";
import { type Alternative, DIAGNOSED_PARTS, mismatch } from "./mismatch.ts";
import { readingOf } from "./print.ts";
import { readerOf } from "./read.ts";
import type { Read } from "./read_scalars.ts";
import type { Codec } from "./codec.ts";
import { fieldsOf, type Type } from "./types.ts";
import { type Part, Walk } from "./walk.ts";

/** How a type is used. */
export interface Use {
  limits: Limits;
  /** Whether the fields are the value. Otherwise they are the header. */
  last: boolean;
  /** The last field, if its bytes are what goes on to the next stage. */
  body: string | undefined;
  /** Other layouts to try on a message that does not fit. */
  alternatives: readonly Alternative[];
}

/** Whether a walk used up its message. `sizeof` a struct with a flexible array counts padding that may come last. */
function usedUp({ at, bytes, short }: Walk, { size, align }: Type): boolean {
  return !short && bytes.length - at < (size === undefined ? align : 1);
}

/** A diagnosis tries a few dozen layouts, so each gets only this many elements. */
const TRIED_ELEMENTS = 20_000;

/** Whether these bytes are exactly one value of a type, as far as a short trial shows. */
export function fits(type: Type, bytes: Uint8Array, limits: Limits): boolean {
  if (type.size !== undefined) return type.size === bytes.length;
  try {
    return usedUp(new Walk(bytes, { ...limits, elements: TRIED_ELEMENTS }).run(type), type);
  } catch (error) {
    if (error instanceof DataError) return false;
    throw error;
  }
}

/** The codec of `struct`. */
export class StructCodec implements Codec, FieldLister {
  /** The fast paths for a type of fixed size: the lazy value of a whole message, or the reader of a header. */
  readonly #lazyValue: LazyValue | undefined;
  readonly #readHeader: Read | undefined;
  readonly body: string | undefined;

  constructor(readonly type: Type, readonly use: Use) {
    this.body = use.body;
    if (type.size === undefined) return;
    if (use.last) this.#lazyValue = readingOf(type);
    else this.#readHeader = readerOf(type);
  }

  apply(message: Message): void {
    const { type, use } = this;
    const { bytes } = message;
    if (this.#lazyValue && bytes.length === type.size) {
      setFieldLister(message, this);
      return message.setLazyValue(this.#lazyValue);
    }
    if (this.#readHeader && bytes.length >= type.size!) {
      return this.#deliver(message, this.#readHeader(bytes, 0), type.size!, bytes.length);
    }
    const walk = this.#walk(bytes, undefined);
    const whole = use.last || use.body !== undefined;
    if (whole ? !usedUp(walk, type) : walk.short) throw this.#mismatch(bytes);
    const [from, to] = walk.body ? [offsetOf(walk.body), endOf(walk.body)] : [walk.at, bytes.length];
    this.#deliver(message, walk.value, from, to);
  }

  list(bytes: Uint8Array): Field[] {
    const parts: Part[] = [];
    const { at, body } = this.#walk(bytes, (part) => parts.push(part));
    const headerSize = body ? offsetOf(body) : at;
    return explain(parts, bytes, this.use.last ? bytes.length : headerSize);
  }

  build(value: unknown): Uint8Array {
    return build(this.type, value, this.use.limits);
  }

  buildAround(header: ValueObject, body: Uint8Array): Uint8Array {
    // Other stages of the pipeline may have fields in the same header.
    const names = fieldsOf({ type: this.type });
    const own = Object.fromEntries(Object.entries(header).filter(([name]) => names.has(name)));
    return this.use.body ? this.build({ ...own, [this.use.body]: body }) : concat([this.build(own), body]);
  }

  #walk(bytes: Uint8Array, found: Walk["found"]): Walk {
    const { limits, body, alternatives } = this.use;
    try {
      return new Walk(bytes, limits, found, body).run(this.type);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      // A wild length or an unknown case is often a field read from the wrong place, or in the wrong order.
      const hint = alternatives.find((other) => other.fits(bytes))?.hint ?? error.hint;
      throw new DataError(error.code, error.message, { hint });
    }
  }

  #deliver(message: Message, value: Value, from: number, to: number): void {
    setFieldLister(message, this);
    if (this.use.last) message.value = value;
    else {
      message.addHeader(value as ValueObject);
      message.bytes = message.bytes.subarray(from, to);
    }
  }

  #mismatch(bytes: Uint8Array): DataError {
    const { type, use: { limits, alternatives } } = this;
    const parts: Part[] = [];
    const { at: size, exact, body } = this.#walk(
      bytes,
      (part) => parts.length < DIAGNOSED_PARTS && parts.push(part),
    );
    if (body) parts.push(body);
    return mismatch(
      { name: type.name, size, exact, parts },
      bytes,
      alternatives,
      (other) => fits(type, other, limits),
    );
  }
}
