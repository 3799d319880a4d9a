/**
 * Finds where a value ends in a format, such as msgpack or CBOR, in which each item's head gives its size and
 * how many items it holds. It builds nothing, so it also checks the limits before a library sees the bytes.
 */

import { DataError } from "../../../core/errors.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "../../../core/limits.ts";

/** What the first bytes of an item say. */
export interface Item {
  /** The bytes in its head. */
  head: number;
  /** The bytes of data after the head. */
  data: number;
  /** How many items follow as its contents: Infinity if a break ends them, and {@linkcode BREAK} for that break. */
  children: number;
}

/** The `children` of the item that ends a container of unstated length. */
export const BREAK = -1;

/** Reads the item heads of one format. */
export interface ItemFormat {
  /** The format's name, for messages. */
  name: string;
  /** Reads the head that starts at `at`, whose first byte is there. */
  itemAt(bytes: Uint8Array, at: number): Item | "more" | "invalid";
  /** Whether an item with this first byte becomes an array or an object. */
  isContainer(first: number): boolean;
}

const UNEXPLAINED = new DataError("invalid", "Not a valid value");

/** Scans one value. It resumes where it stopped, so that the work is linear however the bytes arrive. */
export class ItemScanner {
  /** The bytes of the items so far, including data that has yet to arrive. */
  length = 0;
  /** How many bytes the last error of {@linkcode ItemScanner.scan} covers. */
  errorLength = 0;

  readonly #format: ItemFormat;
  readonly #limits: Limits;
  readonly #explains: boolean;
  // These two counts find the end, in constant memory even for a value that is over a limit.
  #pendingItems = 1;
  #openIndefinite = 0;
  /** How many items each open container still lacks. It is dropped once a limit is passed. */
  #open: number[] | undefined = [];
  #elements = 0;

  /** Unless it `explains`, its errors say nothing. Making one costs far more than a short scan does. */
  constructor(format: ItemFormat, limits: Limits, explains = true) {
    this.#explains = explains;
    this.#format = format;
    this.#limits = limits;
  }

  /** Whether `length` is that of the whole value. */
  get measured(): boolean {
    return this.#pendingItems === 0 && this.#openIndefinite === 0;
  }

  /**
   * Continues scanning the value that begins at `start`. After an error for a limit, it can be called again to find
   * the end of that value, and reads nothing before `start + length`.
   */
  scan(bytes: Uint8Array, start: number): "done" | "more" | DataError {
    while (!this.measured) {
      const at = start + this.length;
      const item = at < bytes.length ? this.#format.itemAt(bytes, at) : "more";
      if (item === "more") return item;
      if (item === "invalid" || (item.children === BREAK && !this.#mayBreak())) {
        return this.#invalidByte(bytes[at]);
      }
      this.errorLength = this.length + item.head;
      this.length = this.errorLength + item.data;
      this.#count(item.children);
      if (at > start && this.#format.isContainer(bytes[at])) this.#elements += CONTAINER_ELEMENTS;
      const limitError = this.#open && this.#checkLimits(this.#open, item.children);
      if (limitError) {
        this.#open = undefined;
        return limitError;
      }
    }
    return start + this.length <= bytes.length ? "done" : "more";
  }

  #mayBreak(): boolean {
    return this.#open ? this.#open.at(-1) === Infinity : this.#openIndefinite > 0;
  }

  #invalidByte(byte: number): DataError {
    this.errorLength = this.length + 1;
    if (!this.#explains) return UNEXPLAINED;
    const what = `0x${byte.toString(16)} at byte ${this.length}`;
    return new DataError("invalid", `Not valid ${this.#format.name}: no value can begin with ${what}`);
  }

  #count(children: number): void {
    if (this.#openIndefinite === 0) this.#pendingItems += (children === Infinity ? 0 : children) - 1;
    if (children === Infinity) this.#openIndefinite++;
    else if (children === BREAK) this.#openIndefinite--;
  }

  #checkLimits(open: number[], children: number): DataError | undefined {
    const limits = this.#limits;
    const { name } = this.#format;
    if (children === BREAK) open.pop();
    else if (open.length > 0 && open[open.length - 1]-- === Infinity) this.#elements++;
    if (children > 0) {
      if (open.push(children) > limits.depth) return overLimit(`The ${name} nesting`, limits, "depth");
      if (children !== Infinity) this.#elements += children;
    }
    while (open.length > 0 && open[open.length - 1] === 0) open.pop();
    if (this.#elements <= limits.elements && this.length <= limits.message) return undefined;
    if (!this.#explains) return UNEXPLAINED;
    if (this.#elements > limits.elements) {
      return overLimit(`A count of ${this.#elements} ${name} elements`, limits, "elements");
    }
    return overLimit(`A ${name} value of at least ${this.length} bytes`, limits, "message");
  }
}

/** Where the value at `at` ends. A value that is over a limit counts as invalid. */
export function valueEnd(
  format: ItemFormat,
  bytes: Uint8Array,
  at: number,
  limits: Limits,
): number | "more" | "invalid" {
  const scanner = new ItemScanner(format, limits, false);
  const result = scanner.scan(bytes, at);
  return result === "done" ? at + scanner.length : result === "more" ? result : "invalid";
}
