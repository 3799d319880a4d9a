/** Gathers what the formats write, until it is taken as chunks of bytes. */

import { escapeJson } from "../core/escape.ts";
import type { Text } from "../core/text_pieces.ts";

/** Writes an item into a buffer, and returns where it stopped. */
export type Put<T> = (buffer: Uint8Array, at: number, item: T) => number;

/** Where a format puts its output. */
export interface Writer {
  /** The unsafe characters that `JSON.stringify` leaves are escaped here, where a whole batch can be checked at once. */
  text(text: string): void;
  /** Like `text`, for text that is made only as it is taken. */
  pieces(pieces: Iterable<string>): void;
  bytes(bytes: Uint8Array): void;
  /** Lends room for `size` bytes to `put`. If that stops beyond the buffer, nothing is kept and the result is false. */
  fill<T>(size: number, put: Put<T>, item: T): boolean;
}

const INITIAL_BYTES = 64 * 1024;
/** Text is gathered up to this length before it is encoded, since each call of the encoder has a fixed cost. */
const MAX_PENDING_TEXT = 32 * 1024;
/** Bytes or text of this size are not copied into the buffer. */
const LARGE_BYTES = 64 * 1024;
/** With this much in the buffer, it is time to take it. */
const FULL_BYTES = 256 * 1024;

const encoder = new TextEncoder();

/** Long text as UTF-8, a part at a time. */
function* encodeInParts(text: string): Generator<Uint8Array> {
  const part = new Uint8Array(FULL_BYTES);
  for (let rest = escapeJson(text); rest.length > 0;) {
    const { read, written } = encoder.encodeInto(rest, part);
    rest = rest.slice(read);
    yield part.subarray(0, written);
  }
}

/** Pieces of text as UTF-8. Short ones are gathered. */
function* encodePieces(pieces: Iterable<string>): Generator<Uint8Array> {
  const out = new OutputBuffer();
  for (const piece of pieces) {
    out.text(piece);
    if (out.isFull) yield* out.take();
  }
  yield* out.take();
}

/** Writes text and a line break. */
export function writeLine(out: Writer, text: Text): void {
  if (typeof text === "string") return out.text(`${text}\n`);
  out.pieces(text);
  out.text("\n");
}

export class OutputBuffer implements Writer {
  #buffer = new Uint8Array(INITIAL_BYTES);
  /** `#buffer[#start..#used)` and then `#text` follow all that is queued. */
  #start = 0;
  #used = 0;
  #text = "";
  readonly #queue: Iterable<Uint8Array>[] = [];

  /** Whether it should be taken before more is written. */
  get isFull(): boolean {
    return this.#used >= FULL_BYTES || this.#queue.length > 0;
  }

  text(text: string): void {
    if (text.length >= 16 * LARGE_BYTES) return this.chunks(encodeInParts(text));
    this.#text += text;
    if (this.#text.length > MAX_PENDING_TEXT) this.#encodeText();
  }

  pieces(pieces: Iterable<string>): void {
    this.chunks(encodePieces(pieces));
  }

  bytes(bytes: Uint8Array): void {
    if (bytes.length >= LARGE_BYTES) return this.chunks([bytes]);
    if (this.#text !== "") this.#encodeText();
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#used);
    this.#used += bytes.length;
  }

  fill<T>(size: number, put: Put<T>, item: T): boolean {
    if (this.#text !== "") this.#encodeText();
    this.#reserve(size);
    const end = put(this.#buffer, this.#used, item);
    if (end > this.#buffer.length) return false;
    this.#used = end;
    return true;
  }

  /** Adds output that is made only as it is taken, so that a large message is never all in memory twice. */
  chunks(chunks: Iterable<Uint8Array>): void {
    this.#queueBuffered();
    this.#queue.push(chunks);
  }

  /** Gives all that was written. Each chunk is valid only until the next is asked for, or more is written. */
  *take(): Generator<Uint8Array> {
    this.#queueBuffered();
    this.#start = this.#used = 0;
    for (const chunks of this.#queue.splice(0)) yield* chunks;
  }

  #queueBuffered(): void {
    if (this.#text !== "") this.#encodeText();
    if (this.#used > this.#start) this.#queue.push([this.#buffer.subarray(this.#start, this.#used)]);
    this.#start = this.#used;
  }

  #encodeText(): void {
    const text = this.#text;
    this.#text = "";
    const size = this.#encode(text);
    // Nearly all output is ASCII, which needs no escapes, and the size tells us so for nothing.
    const escaped = size === text.length && !text.includes("\x7f") ? text : escapeJson(text);
    this.#used += escaped.length === text.length ? size : this.#encode(escaped);
  }

  /** Encodes text after the used bytes, and gives its size. */
  #encode(text: string): number {
    this.#reserve(3 * text.length);
    return encoder.encodeInto(text, this.#buffer.subarray(this.#used)).written;
  }

  #reserve(size: number): void {
    if (this.#used + size <= this.#buffer.length) return;
    const larger = new Uint8Array(Math.max(this.#used + size, 2 * this.#buffer.length));
    larger.set(this.#buffer.subarray(0, this.#used));
    this.#buffer = larger;
  }
}
