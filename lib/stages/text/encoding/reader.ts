/** Turns encoded text into UTF-8, and finds exactly where it is not valid. */

import { concat, EMPTY, spacedHex, utf8 } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import type { Input, Reader } from "../../../engine/stage/input.ts";
import type { ByteSink } from "../../../engine/stage/link.ts";
import { findBom } from "./bom.ts";
import { type Encoding, findEncoding } from "./encodings.ts";

const LONGEST_CHARACTER = 4;
const WINDOW = 64 * 1024;
const REPLACEMENT = utf8("\ufffd");

/** The characters in the first `most` bytes, less an unfinished one; undefined if they are not all valid. */
function decodeStart(
  encoding: Encoding,
  bytes: Uint8Array,
  most: number,
): { text: string; length: number } | undefined {
  const longest = Math.min(most, bytes.length - bytes.length % encoding.unit);
  for (let length = longest; length > Math.max(longest - LONGEST_CHARACTER, 0); length -= encoding.unit) {
    const text = encoding.decode(bytes.subarray(0, length));
    if (text !== undefined) return { text, length };
  }
}

function cutShort(encoding: Encoding, bytes: Uint8Array): DataError {
  return new DataError("truncated", `The ${encoding.name} text ends inside a character: ${spacedHex(bytes)}`);
}

/** The error for a message that `encoding` refuses, whose text begins at `at`. */
export function whyInvalid(encoding: Encoding, bytes: Uint8Array, at: number): DataError {
  for (let window = WINDOW; window >= LONGEST_CHARACTER;) {
    const valid = decodeStart(encoding, bytes.subarray(at), window);
    if (valid) at += valid.length;
    else window /= 2;
  }
  const rest = bytes.subarray(at);
  if (rest.length < LONGEST_CHARACTER && encoding.isUnfinished(rest)) return cutShort(encoding, rest);
  return new DataError(
    "invalid",
    `Not valid ${encoding.name} at byte ${at}: ${spacedHex(rest, LONGEST_CHARACTER)}`,
  );
}

/** A complete text, decoded. */
export interface DecodedText {
  text: string;
  encoding: Encoding;
  /** The bytes after the BOM, if there is one. */
  body: Uint8Array;
}

/**
 * Decodes a complete text in the encoding of its BOM, or else in `fallback`. Invalid bytes throw a DataError, or
 * with `lossy` become U+FFFD.
 */
export function decodeText(bytes: Uint8Array, fallback: Encoding, lossy = false): DecodedText {
  const bom = findBom(bytes, true, fallback.name);
  const encoding = bom ? findEncoding(bom.encoding) : fallback;
  const body = bom ? bytes.subarray(bom.bytes.length) : bytes;
  const text = lossy ? encoding.decodeLossy(body) : encoding.decode(body);
  if (text === undefined) throw whyInvalid(encoding, bytes, bytes.length - body.length);
  return { text, encoding, body };
}

/** Reads a stream of text. Bytes that are not valid are a problem, and U+FFFD keeps their place. */
export class TextStreamReader implements Reader {
  #encoding: Encoding | undefined;
  /** How much to try at once. It shrinks to close in on a bad byte. */
  #window = WINDOW;
  /** The run of bad bytes that ends at the position. */
  #bad = EMPTY;

  constructor(readonly named: Encoding, readonly input: Input, readonly output: ByteSink) {}

  step(): boolean {
    const { input } = this;
    const encoding = this.#encoding;
    if (encoding === undefined) return this.#readBom();
    const valid = decodeStart(encoding, input.unread, this.#window);
    if (valid) {
      this.#reportBad();
      input.take(valid.length);
      this.#window = Math.min(this.#window * 2, WINDOW);
      this.output.write(utf8(valid.text));
    } else if (input.available < LONGEST_CHARACTER && encoding.isUnfinished(input.unread)) return false;
    else if (this.#window > LONGEST_CHARACTER) this.#window /= 2;
    else {
      if (this.#bad.length >= 64) this.#reportBad();
      this.#bad = concat([this.#bad, input.take(encoding.unit)]);
    }
    return true;
  }

  end(): void {
    const { input } = this;
    while (input.available > 0 && this.step());
    this.#reportBad();
    if (input.available > 0) input.reject(input.available, cutShort(this.#encoding!, input.unread));
  }

  gap(): void {
    const misaligned = -this.input.offset & (this.#encoding?.unit ?? 1) - 1;
    if (this.input.root) this.input.discard(misaligned, "of a character whose beginning is lost");
  }

  #readBom(): boolean {
    const { input, named } = this;
    const bom = findBom(input.unread, input.ended, named.name);
    if (bom === undefined) return false;
    this.#encoding = bom ? findEncoding(bom.encoding) : named;
    input.take(bom?.bytes.length ?? 0);
    input.parent.addHeader({ encoding: this.#encoding.name });
    return true;
  }

  #reportBad(): void {
    const bytes = this.#bad;
    if (bytes.length === 0) return;
    this.#bad = EMPTY;
    const error = new DataError("invalid", `Not valid ${this.#encoding!.name}: ${spacedHex(bytes)}`);
    this.input.report(error, { offset: this.input.offset - bytes.length, size: bytes.length, bytes });
    this.output.write(REPLACEMENT);
  }
}
