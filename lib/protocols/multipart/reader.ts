/** Cuts a multipart body into its parts, each as soon as it is whole. */

import { lenientText, startsWith, utf8 } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { JPEG_START } from "../../stages/framing/jpeg/segments.ts";
import { skipToMark } from "../../stages/framing/start_mark.ts";
import { blanksEnd, blockEnd, CR, LF, parseFields } from "../http1/field_block.ts";
import { fieldOf, parseLength } from "../http1/fields.ts";
import { Delimiter, endsPicture } from "./delimiter.ts";
import { partHeader } from "./headers.ts";

/** A boundary has at most 70 characters; this leaves room for senders who do not know that. */
const MAX_LINE_BYTES = 256;
/** How many bytes of line breaks may stand before a delimiter. */
const MAX_BLANK_BYTES = 16;
const FIELD_NAME = /^\w+-[\w-]+:/;
const OUTSIDE = "outside any part";

/** The part in progress. Its bytes stay unread until it is whole, and its places count from the first of them. */
interface Part {
  /** Where its headers begin. */
  headers: number;
  /** Where its body begins, once the headers are whole. */
  body?: number;
  fields: ValueObject;
  /** Its Content-Length, for as long as the bytes agree with it. */
  length?: number;
}

const withoutDashes = (boundary: string) => boundary.replace(/^-+/, "");

export class PartReader implements Reader {
  #delimiter: Delimiter | undefined;
  /** Whether the bytes have shown how the delimiter is written, which is not always as it was declared. */
  #confirmed = false;
  #part: Part | undefined;
  /** Whether bytes outside any part are being skipped. */
  #skipping = false;

  constructor(readonly input: FrameInput, readonly boundary: string | undefined) {
    if (boundary) {
      this.#delimiter = new Delimiter(utf8(boundary.startsWith("--") ? boundary : `--${boundary}`));
    }
  }

  step(): boolean {
    const part = this.#part;
    if (part) return part.body === undefined ? this.#readHeaders(part) : this.#readBody(part, part.body);
    if (!this.#confirmed) return this.#readFirstLine();
    return this.#skipping ? this.#skipToDelimiter() : this.#readDelimiter();
  }

  gap(): void {
    this.#part = undefined;
    this.#skipping = true;
  }

  end(): void {
    const { input } = this;
    const { headers, body = 0, length: expected } = this.#part ?? {};
    if (expected !== undefined) {
      const received = input.available - body;
      const message = `${input.source} ended inside a part: expected ${expected} bytes, got ${received}`;
      input.reject(input.available, new DataError("truncated", message), { expected, received });
    } else if (this.#skipping) input.skip(input.available, OUTSIDE);
    // Line breaks, and a delimiter whose part never began, are the normal end of a camera's stream.
    else if ((headers ?? this.#afterBlanks(0)) === input.available) input.take(input.available);
  }

  /** Where the line breaks at `from` end. */
  #afterBlanks(from: number): number {
    return blanksEnd(this.input, from, MAX_BLANK_BYTES);
  }

  /** Goes line by line to the first delimiter. Some cameras begin with a part's headers, and put it after the part. */
  #readFirstLine(): boolean {
    const { input, boundary } = this;
    const at = this.#afterBlanks(0);
    const window = input.unread.subarray(at, at + MAX_LINE_BYTES);
    const length = window.indexOf(LF) + 1 || window.length;
    if (window[length - 1] !== LF && length < MAX_LINE_BYTES && !(input.ended && length > 0)) return false;
    const line = lenientText(window.subarray(0, length)).trimEnd();

    if (boundary && line !== "" && withoutDashes(line) === withoutDashes(boundary)) this.#confirm(line);
    else if (boundary && withoutDashes(line) === `${withoutDashes(boundary)}--`) {
      this.#confirm(line.slice(0, -2));
    } else if (/^--[ -~]+$/.test(line) && length < MAX_LINE_BYTES && !(boundary && this.#skipping)) {
      // Some cameras declare one boundary and use another. Unless a part follows, the line is a preamble.
      const isDelimiter = !boundary || this.#beginsPart(at + length);
      if (isDelimiter === undefined) return false;
      if (isDelimiter) this.#confirm(line);
      else this.#skipLine(at + length);
    } else if (boundary && !this.#skipping && /^content-(type|length):/i.test(line)) {
      this.#part = { headers: at, fields: {} };
    } else this.#skipLine(at + length);
    return true;
  }

  /** Whether a header or a picture stands at `at`; undefined if it is too early to tell. */
  #beginsPart(at: number): boolean | undefined {
    const { input } = this;
    const first = this.#afterBlanks(at);
    const window = input.unread.subarray(first, first + MAX_LINE_BYTES);
    if (window[0] === JPEG_START[0] || (first === at && FIELD_NAME.test(lenientText(window)))) return true;
    return window.includes(LF) || window.length === MAX_LINE_BYTES || input.ended ? false : undefined;
  }

  #skipLine(end: number): void {
    this.input.skip(end, OUTSIDE);
    this.#skipping = true;
  }

  #confirm(mark: string): void {
    this.#delimiter = new Delimiter(utf8(mark));
    this.#confirmed = true;
    this.#skipping = false;
  }

  #readDelimiter(): boolean {
    const { input } = this;
    const line = this.#delimiter!.lineAt(input.unread, this.#afterBlanks(0), input.ended);
    if (line === undefined || this.#afterBlanks(0) === input.available) return false;
    if (line === false) this.#skipping = true;
    else if (line.closes) input.take(line.end);
    else this.#part = { headers: line.end, fields: {} };
    return true;
  }

  #skipToDelimiter(): boolean {
    const { input } = this;
    const { mark } = this.#delimiter!;
    if (!skipToMark(input, mark, OUTSIDE)) return false;
    const line = this.#delimiter!.lineAt(input.unread, 0, input.ended);
    if (line === undefined) return false;
    if (line) this.#skipping = false;
    else input.skip(1, OUTSIDE);
    return true;
  }

  #readHeaders(part: Part): boolean {
    const { input } = this;
    const { limits } = input.context;
    const bytes = input.unread;
    // A picture may follow its delimiter at once, with no headers and no empty line.
    const end = bytes[part.headers] === JPEG_START[0] ? part.headers : blockEnd(input, part.headers);
    if ((end ?? bytes.length) - part.headers > limits.header) {
      return this.#reject(part.headers + limits.header + 1, overLimit("A part's headers", limits, "header"));
    }
    if (end === undefined) return false;
    part.fields = parseFields(bytes, part.headers, end);
    part.body = input.scanned = end;
    const length = parseLength(fieldOf(part.fields, "content-length"));
    if (length > limits.message) {
      return this.#reject(end, overLimit(`A part of ${length} bytes`, limits, "message"));
    }
    if (length >= 0) part.length = length;
    return true;
  }

  #readBody(part: Part, body: number): boolean {
    const { input } = this;
    const { limits } = input.context;
    if (part.length !== undefined) {
      const right = this.#checkLength(body, body + part.length);
      if (right === undefined) return false;
      if (right) return this.#deliver(part, body + part.length);
      part.length = undefined;
    }
    const bytes = input.unread;
    const { at, found } = this.#delimiter!.search(bytes, body, input.scanned, input.ended);
    // The line break before a delimiter belongs to it.
    const lineBreak = at > body && bytes[at - 1] === LF ? (at - 1 > body && bytes[at - 2] === CR ? 2 : 1) : 0;
    if (at - body > limits.message + 2 || (found && at - lineBreak - body > limits.message)) {
      return this.#reject(body + limits.message + 1, overLimit("A part", limits, "message"));
    }
    if (found) return this.#deliver(part, at - lineBreak);
    input.scanned = at;
    const end = this.#endOfLastPicture(body);
    return end !== undefined && this.#deliver(part, end);
  }

  /** A camera's stream just stops, and its last picture shows for itself that it is whole. */
  #endOfLastPicture(body: number): number | undefined {
    const { unread, ended } = this.input;
    if (!ended || !startsWith(unread, JPEG_START, body)) return undefined;
    const end = unread.findLastIndex((byte) => byte !== CR && byte !== LF) + 1;
    return endsPicture(unread, end) ? end : undefined;
  }

  /**
   * Whether a body ends at `end`, as its Content-Length says; undefined if it is too early to tell. The length is
   * accepted at once, unless a delimiter comes sooner or a picture does not end there. Then one must follow.
   */
  #checkLength(body: number, end: number): boolean | undefined {
    const { input } = this;
    if (input.available < end && !input.ended) return undefined;
    const bytes = input.unread;
    const sooner = this.#delimiter!.search(bytes.subarray(0, end), body, body, false).found;
    if (bytes.length < end) return sooner || this.#endOfLastPicture(body) ? false : undefined;
    const isPicture = end - body >= JPEG_START.length && startsWith(bytes, JPEG_START, body);
    if (!sooner && (!isPicture || endsPicture(bytes, end))) return true;
    const next = this.#afterBlanks(end);
    if (next === bytes.length) return input.ended || undefined;
    const line = this.#delimiter!.lineAt(bytes, next, input.ended);
    return line && true;
  }

  #deliver({ body, fields }: Part, end: number): true {
    const { input } = this;
    const message = input.cut(end, body);
    const header = partHeader(fields);
    message.addHeader(header);
    const label = [header.name, header.filename].filter(Boolean).join(" ");
    if (label) message.summary = message.summary ? `${message.summary}, ${label}` : label;
    this.#part = undefined;
    input.next.message(message);
    return true;
  }

  #reject(length: number, error: DataError): true {
    this.input.reject(length, error);
    this.gap();
    return true;
  }
}
