/** Buffered standard output. `console.log` would ignore a closed pipe, and `Deno.stdout.write` may write only part. */

import { systemError } from "../core/errors.ts";
import { escapeJson } from "../core/escape.ts";
import { clearStatus } from "./status.ts";

/** Writes an item into a buffer, and returns where it stopped. */
export type Put<T> = (buffer: Uint8Array, at: number, item: T) => number;

/** Where a format puts its output. */
export interface Writer {
  /** The unsafe characters that `JSON.stringify` leaves are escaped here, where a whole batch can be checked at once. */
  text(text: string): void;
  bytes(bytes: Uint8Array): void;
  /** Lends room for `size` bytes to `put`. If that stops beyond the buffer, nothing is kept and the result is false. */
  fill<T>(size: number, put: Put<T>, item: T): boolean;
}

/** Thrown when nobody reads our output any more, as after `| head`. */
export class ClosedOutput extends Error {}

const START_SIZE = 64 * 1024;
/** With this much waiting, we write on the spot, even if that blocks: one read can expand to gigabytes. */
const MAX_BUFFERED = 16 * 2 ** 20;
/** The most in one asynchronous write, so that a slow reader can be told from one that has stopped. */
const PIECE = 2 ** 20;

const encoder = new TextEncoder();

function failure(error: unknown): Error {
  return error instanceof Deno.errors.BrokenPipe
    ? new ClosedOutput()
    : systemError("write the output", error);
}

/** Nothing may be added while a flush is under way. */
export class Stdout implements Writer {
  /** How many writes have completed. */
  progress = 0;
  #buffer = new Uint8Array(START_SIZE);
  #used = 0;
  #text = "";
  readonly #spillAt: number;
  readonly #terminal = Deno.stdout.isTerminal();

  /** `blocking` is faster, and right when there are no sockets to attend to meanwhile. */
  constructor(readonly blocking: boolean) {
    this.#spillAt = blocking ? 4 * START_SIZE : MAX_BUFFERED;
  }

  text(text: string): void {
    this.#text += text;
    if (this.#text.length > START_SIZE / 2) this.#encodeText();
  }

  bytes(bytes: Uint8Array): void {
    this.#encodeText();
    if (bytes.length < this.#spillAt / 4) {
      this.#reserve(bytes.length);
      this.#buffer.set(bytes, this.#used);
      this.#used += bytes.length;
      return;
    }
    this.#spill();
    this.#writeNow(bytes);
  }

  fill<T>(size: number, put: Put<T>, item: T): boolean {
    if (this.#text !== "") this.#encodeText();
    this.#reserve(size);
    const end = put(this.#buffer, this.#used, item);
    if (end > this.#buffer.length) return false;
    this.#used = end;
    return true;
  }

  /** Writes all that is waiting. The result is undefined if that needed no waiting. */
  flush(): Promise<void> | undefined {
    this.#encodeText();
    if (this.blocking) this.#spill();
    return this.#used > 0 ? this.#writeLater() : undefined;
  }

  async #writeLater(): Promise<void> {
    const bytes = this.#buffer.subarray(0, this.#used);
    this.#used = 0;
    try {
      for (let at = 0; at < bytes.length; this.progress++) {
        at += await Deno.stdout.write(bytes.subarray(at, at + PIECE));
      }
    } catch (error) {
      throw failure(error);
    }
  }

  #encodeText(): void {
    let text = this.#text;
    this.#text = "";
    for (let escaped = false; text.length > 0;) {
      this.#reserve(Math.min(text.length * 3, PIECE));
      const { read, written } = encoder.encodeInto(text, this.#buffer.subarray(this.#used));
      // Nearly all output is ASCII, and the encoder tells us so for nothing.
      if (escaped || (read === text.length && written === read && !text.includes("\x7f"))) {
        this.#used += written;
        text = text.slice(read);
      } else [text, escaped] = [escapeJson(text), true];
    }
  }

  #reserve(size: number): void {
    if (this.#used + size > this.#spillAt) this.#spill();
    if (this.#used + size <= this.#buffer.length) return;
    const larger = new Uint8Array(Math.max(this.#used + size, 2 * this.#buffer.length));
    larger.set(this.#buffer.subarray(0, this.#used));
    this.#buffer = larger;
  }

  #spill(): void {
    const bytes = this.#buffer.subarray(0, this.#used);
    this.#used = 0;
    this.#writeNow(bytes);
  }

  #writeNow(bytes: Uint8Array): void {
    if (bytes.length > 0 && this.#terminal) clearStatus();
    try {
      for (let at = 0; at < bytes.length;) at += Deno.stdout.writeSync(at ? bytes.subarray(at) : bytes);
    } catch (error) {
      throw failure(error);
    }
  }
}

/** Writes a line to standard error. If nobody reads that, there is nobody to tell. */
export function say(line: string): void {
  clearStatus();
  const bytes = encoder.encode(`${line}\n`);
  try {
    for (let at = 0; at < bytes.length;) at += Deno.stderr.writeSync(bytes.subarray(at));
  } catch { /* see above */ }
}

/** Writes text to standard output, unless nobody reads it. */
export function print(text: string): void {
  const out = new Stdout(true);
  try {
    out.text(text);
    out.flush();
  } catch (error) {
    if (!(error instanceof ClosedOutput)) throw error;
  }
}
