/** Decodes and builds messages by a C type. */

import { concat } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import { type Field, type FieldLister, setFieldLister } from "../../engine/stage/fields.ts";
import type { LazyValue, Message } from "../../engine/stage/message.ts";
import { build } from "./build.ts";
import { endOf, listParts, offsetOf } from "./fields.ts";
import { type AlternativeLayout, MAX_DIAGNOSED_PARTS, mismatchError } from "./mismatch.ts";
import { lazyValueOf } from "./print.ts";
import { readerOf } from "./read.ts";
import type { ReadValue } from "./read_scalars.ts";
import type { RecordCodec } from "./codec.ts";
import { fieldsOf, type Type } from "./types.ts";
import { type StructPart, Walk } from "./walk.ts";
import { withinReceived, withoutTrailingZeros, zeroFilled } from "./zerofill.ts";

/** How the stage uses its type. */
export interface StructOptions {
  limits: Limits;
  /** Whether the fields are the value. Otherwise they are the header. */
  last: boolean;
  /** The last field, if its bytes are what goes on to the next stage. */
  body: string | undefined;
  /** Other layouts to try on a message that does not fit. */
  alternatives: readonly AlternativeLayout[];
  /** Whether the sender leaves off the zeros at the end of a message. */
  zerofill: boolean;
}

/** Whether a walk used up its message. `sizeof` a struct with a flexible array counts padding that may come last. */
function usedUp({ at, bytes, short }: Walk, { size, align }: Type): boolean {
  return !short && bytes.length - at < (size === undefined ? align : 1);
}

/** A diagnosis tries a few dozen layouts, so each gets only this many elements. */
const MAX_TRIAL_ELEMENTS = 20_000;

/**
 * Whether these bytes are exactly one value of a type, as far as a short trial shows. A misread field falls into a
 * `default` whatever it holds, so a fit that needs one counts only with `allowsDefault`.
 */
export function fits(type: Type, bytes: Uint8Array, limits: Limits, allowsDefault = false): boolean {
  if (type.size !== undefined) return type.size === bytes.length;
  try {
    const walk = new Walk(bytes, { ...limits, elements: MAX_TRIAL_ELEMENTS }).run(type);
    return usedUp(walk, type) && (allowsDefault || !walk.tookDefault);
  } catch (error) {
    if (error instanceof DataError) return false;
    throw error;
  }
}

/** The codec of `struct`. */
export class StructCodec implements RecordCodec, FieldLister {
  /** The fast paths for a type of fixed size: the lazy value of a whole message, or the reader of a header. */
  readonly #lazyValue: LazyValue | undefined;
  readonly #readHeader: ReadValue | undefined;
  readonly body: string | undefined;

  constructor(readonly type: Type, readonly options: StructOptions) {
    this.body = options.body;
    if (type.size === undefined) return;
    if (options.last) this.#lazyValue = lazyValueOf(type);
    else this.#readHeader = readerOf(type);
  }

  apply(message: Message): void {
    const { type, options } = this;
    const { bytes } = message;
    if (options.zerofill) return this.#applyFilled(message);
    if (this.#lazyValue && bytes.length === type.size) {
      setFieldLister(message, this);
      return message.setLazyValue(this.#lazyValue);
    }
    if (this.#readHeader && bytes.length >= type.size!) {
      return this.#deliver(message, this.#readHeader(bytes, 0), type.size!, bytes.length);
    }
    const walk = this.#walk(bytes, undefined);
    const whole = options.last || options.body !== undefined;
    if (whole ? !usedUp(walk, type) : walk.short) throw this.#mismatch(bytes);
    const [from, to] = walk.body ? [offsetOf(walk.body), endOf(walk.body)] : [walk.at, bytes.length];
    this.#deliver(message, walk.value, from, to);
  }

  list(received: Uint8Array): Field[] {
    const bytes = this.options.zerofill ? zeroFilled(this.type, received, this.options.limits) : received;
    const parts: StructPart[] = [];
    const { at, body } = this.#walk(bytes, (part) => parts.push(part));
    const headerSize = body ? offsetOf(body) : at;
    const fields = listParts(parts, bytes, this.options.last ? bytes.length : headerSize);
    return bytes === received ? fields : fields.map((field) => withinReceived(field, received.length));
  }

  build(value: unknown): Uint8Array {
    const bytes = build(this.type, value, this.options.limits);
    return this.options.zerofill ? withoutTrailingZeros(bytes) : bytes;
  }

  buildAround(header: ValueObject, body: Uint8Array): Uint8Array {
    // Other stages of the pipeline may have fields in the same header.
    const names = fieldsOf({ type: this.type });
    const own = Object.fromEntries(Object.entries(header).filter(([name]) => names.has(name)));
    return this.options.body
      ? this.build({ ...own, [this.options.body]: body })
      : concat([this.build(own), body]);
  }

  #applyFilled(message: Message): void {
    const { type, options: { limits } } = this;
    const walk = this.#walk(zeroFilled(type, message.bytes, limits), undefined);
    if (!usedUp(walk, type)) throw this.#mismatch(message.bytes);
    this.#deliver(message, walk.value, 0, 0);
  }

  #walk(bytes: Uint8Array, onPart: Walk["onPart"]): Walk {
    const { limits, body, alternatives } = this.options;
    try {
      return new Walk(bytes, limits, onPart, body).run(this.type);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      // An absurd length or an unknown case is often a field read from the wrong place, or in the wrong order.
      const hint = alternatives.find((other) => other.fits(bytes))?.hint ?? error.hint;
      throw new DataError(error.code, error.message, { hint });
    }
  }

  #deliver(message: Message, value: Value, from: number, to: number): void {
    setFieldLister(message, this);
    if (this.options.last) message.value = value;
    else {
      message.addHeader(value as ValueObject);
      message.bytes = message.bytes.subarray(from, to);
    }
  }

  #mismatch(bytes: Uint8Array): DataError {
    const { type, options: { limits, alternatives } } = this;
    const parts: StructPart[] = [];
    const { at: size, exact, body, tookDefault } = this.#walk(
      bytes,
      (part) => parts.length < MAX_DIAGNOSED_PARTS && parts.push(part),
    );
    if (body) parts.push(body);
    return mismatchError(
      { name: type.name, size, exact, parts },
      bytes,
      alternatives,
      (other) => fits(type, other, limits, tookDefault),
    );
  }
}
