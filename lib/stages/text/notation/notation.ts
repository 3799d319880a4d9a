/** Shared by the stages that read bytes written out as text: `base64`, `hex` and `bytelist`. */

import { concat } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";
import type { Input, Reader } from "../../../engine/stage/input.ts";
import type { ByteSink } from "../../../engine/stage/link.ts";
import { giveNoMessage } from "../../../engine/stage/no_message.ts";
import { type AsciiLayout, asciiLayout, asciiText } from "./ascii.ts";
import { NotationError, Scanner, type TextPosition } from "./scanner.ts";

/** One way to write bytes as text. It creates a reader for one stream or message, which passes bytes to `emit`. */
export type Notation = (emit: (bytes: Uint8Array) => void, limits: Limits) => NotationReader;

/** Both methods throw a {@linkcode NotationError} for invalid text, and discard any incomplete byte. */
export interface NotationReader {
  /** Reads some of the text. Returns false if it needs more text first, which is at most one short line. */
  step(text: Scanner): boolean;
  /** Emits the buffered bytes. Once the text has `ended`, that includes an incomplete last group. */
  flush(ended: boolean): void;
}

/** The maximum number of bytes of a stream that are converted to a string at once. */
const MAX_SLICE_BYTES = 64 * 1024;

/** Reads as far as possible, and returns the error that stopped the reader, if any. */
function scan(reader: NotationReader, text: Scanner): NotationError | undefined {
  try {
    while (!text.done && reader.step(text));
    reader.flush(text.ended);
  } catch (error) {
    if (!(error instanceof NotationError)) throw error;
    reader.flush(false);
    return error;
  }
}

function toDataError(name: string, { reason }: NotationError, { line, column }: TextPosition): DataError {
  return new DataError("invalid", `Not valid ${name} at line ${line}, column ${column}: ${reason}`);
}

/** The bytes of a whole message. Throws a DataError. */
export function decodeNotation(
  name: string,
  notation: Notation,
  bytes: Uint8Array,
  limits: Limits,
): Uint8Array {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = notation((chunk) => {
    if ((size += chunk.length) > limits.message) throw overLimit(`What the ${name} holds`, limits, "message");
    chunks.push(chunk);
  }, limits);
  const layout = asciiLayout(bytes, true)!;
  const text = new Scanner(asciiText(bytes.subarray(layout.bom), layout), true);
  const error = scan(reader, text);
  if (error) throw toDataError(name, error, text.position);
  return concat(chunks);
}

/** Reads a stream as it arrives. After an error it resumes at the next line. */
export class NotationStreamReader implements Reader {
  readonly #reader: NotationReader;
  #layout: AsciiLayout | undefined;
  #position = { line: 1, column: 1 };
  #skippingLine = false;
  #afterError = false;
  #outcome: "nothing" | "errors" | "bytes" = "nothing";

  constructor(notation: Notation, readonly input: Input, readonly output: ByteSink) {
    this.#reader = notation((bytes) => {
      this.#outcome = "bytes";
      output.write(bytes);
    }, input.context.limits);
  }

  step(): boolean {
    const { input } = this;
    if (this.#layout === undefined) {
      if (!(this.#layout = asciiLayout(input.unread, input.ended))) return false;
      input.take(this.#layout.bom);
    }
    const { width } = this.#layout;
    // Just after an error, another is likely, and a short slice keeps each one cheap.
    const bytes = input.unread.subarray(0, this.#afterError ? MAX_SLICE_BYTES / 8 : MAX_SLICE_BYTES);
    const text = new Scanner(asciiText(bytes, this.#layout), input.ended, this.#position);
    if (this.#skippingLine) this.#skipLine(text, width);
    else this.#read(text, width);
    this.#position = text.position;
    return text.at > 0;
  }

  end(): void {
    while (this.step());
    if (this.#skippingLine) this.input.skip(this.input.available, "to the end of that line");
    if (this.#outcome === "errors") giveNoMessage(this.output);
  }

  gap(): void {
    this.#skippingLine = this.#layout !== undefined;
  }

  #read(text: Scanner, width: number): void {
    const error = scan(this.#reader, text);
    this.input.take(text.at * width);
    this.#afterError = error !== undefined;
    if (error === undefined) return;
    if (this.#outcome === "nothing") this.#outcome = "errors";
    this.input.reject(text.done ? 0 : width, toDataError(this.input.stage, error, text.position));
    if (!text.done) this.#skippingLine = text.text[text.at++] !== "\n";
  }

  #skipLine(text: Scanner, width: number): void {
    const end = text.text.indexOf("\n");
    text.at = end < 0 ? text.text.length : end;
    this.input.skip(text.at * width, "to the end of that line");
    this.#skippingLine = end < 0;
    if (end < 0) return;
    this.input.take(width);
    text.at++;
  }
}
