/** Turns encoded text into UTF-8, and finds exactly where it is not valid. */

import { concat, EMPTY, spacedHex, utf8 } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import type { Input, Reader } from "../../../engine/stage/input.ts";
import type { ByteSink } from "../../../engine/stage/link.ts";
import { findBom } from "./bom.ts";
import { type Encoding, findEncoding } from "./encodings.ts";

const MAX_CHARACTER_BYTES = 4;
const MAX_SLICE_BYTES = 64 * 1024;
/** A longer run of invalid bytes is reported as several problems. */
const MAX_INVALID_RUN_BYTES = 64;
const REPLACEMENT = utf8("\ufffd");

const encoder = new TextEncoder();

/** Decodes the first `maxBytes` bytes, except for an incomplete last character. Returns undefined if any is invalid. */
function decodePrefix(
  encoding: Encoding,
  bytes: Uint8Array,
  maxBytes: number,
): { text: string; length: number } | undefined {
  const maxLength = Math.min(maxBytes, bytes.length - bytes.length % encoding.unit);
  for (
    let length = maxLength;
    length > Math.max(maxLength - MAX_CHARACTER_BYTES, 0);
    length -= encoding.unit
  ) {
    const text = encoding.decode(bytes.subarray(0, length));
    if (text !== undefined) return { text, length };
  }
}

function truncatedError(encoding: Encoding, bytes: Uint8Array): DataError {
  return new DataError("truncated", `The ${encoding.name} text ends inside a character: ${spacedHex(bytes)}`);
}

/** The error for bytes that `encoding` cannot decode. The text begins at offset `at`. */
function invalidTextError(encoding: Encoding, bytes: Uint8Array, at: number): DataError {
  for (let sliceBytes = MAX_SLICE_BYTES; sliceBytes >= MAX_CHARACTER_BYTES;) {
    const valid = decodePrefix(encoding, bytes.subarray(at), sliceBytes);
    if (valid) at += valid.length;
    else sliceBytes /= 2;
  }
  const rest = bytes.subarray(at);
  if (rest.length < MAX_CHARACTER_BYTES && encoding.isUnfinished(rest)) return truncatedError(encoding, rest);
  return new DataError(
    "invalid",
    `Not valid ${encoding.name} at byte ${at}: ${spacedHex(rest, MAX_CHARACTER_BYTES)}`,
  );
}

/** A complete text, decoded. */
export interface DecodedText {
  text: string;
  encoding: Encoding;
  /** The bytes after the BOM, if there is one. */
  body: Uint8Array;
}

function withoutBom(bytes: Uint8Array, fallback: Encoding): Omit<DecodedText, "text"> {
  const bom = findBom(bytes, true, fallback.name);
  if (!bom) return { encoding: fallback, body: bytes };
  return { encoding: findEncoding(bom.encoding), body: bytes.subarray(bom.bytes.length) };
}

/**
 * Decodes a complete text in the encoding of its BOM, or else in `fallback`. Invalid bytes throw a DataError, or
 * with `lossy` become U+FFFD.
 */
export function decodeText(bytes: Uint8Array, fallback: Encoding, lossy = false): DecodedText {
  const { encoding, body } = withoutBom(bytes, fallback);
  const text = lossy ? encoding.decodeLossy(body) : encoding.decode(body);
  if (text === undefined) throw invalidTextError(encoding, bytes, bytes.length - body.length);
  return { text, encoding, body };
}

/** Like {@linkcode decodeText}, but gives UTF-8, and never makes a string of the whole. The encoding must have no modes. */
export function transcodeText(
  bytes: Uint8Array,
  fallback: Encoding,
): { utf8: Uint8Array; encoding: Encoding } {
  const { encoding, body } = withoutBom(bytes, fallback);
  // No byte gives more than three. The pages that are not written cost no memory.
  const output = encoding.name === "utf-8" ? undefined : new Uint8Array(3 * body.length);
  let size = 0;
  for (let at = bytes.length - body.length; at < bytes.length;) {
    const valid = decodePrefix(encoding, bytes.subarray(at), MAX_SLICE_BYTES);
    if (valid === undefined) throw invalidTextError(encoding, bytes, at);
    at += valid.length;
    if (output) size += encoder.encodeInto(valid.text, output.subarray(size)).written;
  }
  return { utf8: output?.subarray(0, size) ?? body, encoding };
}

/** Reads a stream of text. Invalid bytes are reported as a problem and replaced with U+FFFD. */
export class TextStreamReader implements Reader {
  #encoding: Encoding | undefined;
  /** How many bytes to decode at once. It is halved to locate an invalid byte. */
  #sliceBytes = MAX_SLICE_BYTES;
  /** The invalid bytes just before the read position, not yet reported. */
  #invalid = EMPTY;

  constructor(readonly fallback: Encoding, readonly input: Input, readonly output: ByteSink) {}

  step(): boolean {
    const { input } = this;
    const encoding = this.#encoding;
    if (encoding === undefined) return this.#readBom();
    const valid = decodePrefix(encoding, input.unread, this.#sliceBytes);
    if (valid) {
      this.#reportInvalid();
      input.take(valid.length);
      this.#sliceBytes = Math.min(this.#sliceBytes * 2, MAX_SLICE_BYTES);
      this.output.write(utf8(valid.text));
    } else if (input.available < MAX_CHARACTER_BYTES && encoding.isUnfinished(input.unread)) return false;
    else if (this.#sliceBytes > MAX_CHARACTER_BYTES) this.#sliceBytes /= 2;
    else {
      if (this.#invalid.length >= MAX_INVALID_RUN_BYTES) this.#reportInvalid();
      this.#invalid = concat([this.#invalid, input.take(encoding.unit)]);
    }
    return true;
  }

  end(): void {
    const { input } = this;
    while (input.available > 0 && this.step());
    this.#reportInvalid();
    if (input.available > 0) input.reject(input.available, truncatedError(this.#encoding!, input.unread));
  }

  gap(): void {
    const misaligned = -this.input.offset & (this.#encoding?.unit ?? 1) - 1;
    if (this.input.root) this.input.discard(misaligned, "of a character whose beginning is lost");
  }

  #readBom(): boolean {
    const { input, fallback } = this;
    const bom = findBom(input.unread, input.ended, fallback.name);
    if (bom === undefined) return false;
    this.#encoding = bom ? findEncoding(bom.encoding) : fallback;
    input.take(bom?.bytes.length ?? 0);
    input.parent.addHeader({ encoding: this.#encoding.name });
    return true;
  }

  #reportInvalid(): void {
    const bytes = this.#invalid;
    if (bytes.length === 0) return;
    this.#invalid = EMPTY;
    const error = new DataError("invalid", `Not valid ${this.#encoding!.name}: ${spacedHex(bytes)}`);
    this.input.report(error, { offset: this.input.offset - bytes.length, size: bytes.length, bytes });
    this.output.write(REPLACEMENT);
  }
}
