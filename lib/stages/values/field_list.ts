/** Collects the fields of a self-describing format. A peer chooses their number and names, so both are bounded. */

import { formatPath, type Path } from "../../core/path.ts";
import type { Value } from "../../core/value.ts";
import type { Field } from "../../engine/stage/fields.ts";

/** How many of a field's bytes its `hex` shows. */
export const FIELD_HEX_BYTES = 16;

/** How many fields of one message are listed. */
export const MAX_LISTED_FIELDS = 10_000;

/** The bound on all paths and types together. Each path repeats its parent's, so one long key would multiply. */
const MAX_NAME_CHARACTERS = 2 ** 20;

/** The path that leads on from `parent`. */
export function extendPath(parent: string, steps: Path): string {
  const rest = formatPath(steps);
  return parent && rest && rest[0] !== "[" ? `${parent}.${rest}` : parent + rest;
}

/** The fields of one message, which are added in the order of their offsets. */
export class FieldList {
  readonly #bytes: Uint8Array;
  readonly #fields: Field[] = [];
  #characters = 0;
  #full = false;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** Whether the list has been cut, so that it takes no more fields. */
  get full(): boolean {
    return this.#full;
  }

  /**
   * Adds the field in `[start, end)`, and returns it so that a container's `size` can be set later. The list is cut
   * at the first field that passes a bound.
   */
  add(path: string, type: string, start: number, end: number, value?: Value): Field | undefined {
    this.#characters += path.length + type.length;
    if (this.#fields.length === MAX_LISTED_FIELDS || this.#characters > MAX_NAME_CHARACTERS) this.cut(start);
    if (this.#full) return undefined;
    const field: Field = { path, type, offset: start, size: end - start, hex: "" };
    if (value !== undefined) field.value = value;
    this.#fields.push(field);
    return field;
  }

  /** Ends the list, unless it has ended, with a field of type `unlisted` that covers the bytes from `start` on. */
  cut(start: number): void {
    if (this.#full) return;
    this.#full = true;
    this.#fields.push({
      path: "",
      type: "unlisted",
      offset: start,
      size: this.#bytes.length - start,
      hex: "",
    });
  }

  /** The fields, each with its `hex`. */
  finish(): Field[] {
    for (const field of this.#fields) {
      const { offset, size } = field;
      field.hex = this.#bytes.subarray(offset, offset + Math.min(size, FIELD_HEX_BYTES)).toHex();
    }
    return this.#fields;
  }
}
