/** What the stages share that read bytes written out as text: `base64`, `hex` and `bytelist`. */

import { concat } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { type Limits, overLimit } from "../../../core/limits.ts";
import type { Input, Reader } from "../../../engine/stage/input.ts";
import type { ByteSink } from "../../../engine/stage/link.ts";
import { giveNoMessage } from "../../../engine/stage/no_message.ts";
import { type AsciiLayout, asciiLayout, asciiText } from "./ascii.ts";
import { Mistake, Scanner } from "./scanner.ts";

/** One way to write bytes as text. It is made for one stream or message, and gives its bytes to `emit`. */
export type Notation = (emit: (bytes: Uint8Array) => void, limits: Limits) => NotationReader;

/** Both methods throw a {@linkcode Mistake} for what does not fit, and forget any unfinished byte. */
export interface NotationReader {
  /** Reads some of the text. False means that it must see more first, which is never more than a short line. */
  step(text: Scanner): boolean;
  /** Emits the bytes that it has gathered, and with `last` the unfinished ones too. */
  flush(last: boolean): void;
}

/** The most bytes of a stream that become one string. */
const WINDOW = 64 * 1024;

/** Reads as far as it can, and returns the mistake that stopped it, if any. */
function scan(reader: NotationReader, text: Scanner): Mistake | undefined {
  try {
    while (!text.done && reader.step(text));
    reader.flush(text.last);
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    reader.flush(false);
    return error;
  }
}

function invalid(name: string, { reason }: Mistake, { line, column }: Scanner["place"]): DataError {
  return new DataError("invalid", `Not valid ${name} at line ${line}, column ${column}: ${reason}`);
}

/** The bytes of a whole message. Throws a DataError. */
export function decodeNotation(
  name: string,
  notation: Notation,
  bytes: Uint8Array,
  limits: Limits,
): Uint8Array {
  const pieces: Uint8Array[] = [];
  let size = 0;
  const reader = notation((piece) => {
    if ((size += piece.length) > limits.message) throw overLimit(`What the ${name} holds`, limits, "message");
    pieces.push(piece);
  }, limits);
  const layout = asciiLayout(bytes, true)!;
  const text = new Scanner(asciiText(bytes.subarray(layout.bom), layout), true);
  const mistake = scan(reader, text);
  if (mistake) throw invalid(name, mistake, text.place);
  return concat(pieces);
}

/** Reads a stream as it arrives. After a mistake it goes on at the next line. */
export class NotationStreamReader implements Reader {
  readonly #reader: NotationReader;
  #layout: AsciiLayout | undefined;
  #place = { line: 1, column: 1 };
  #skippingLine = false;
  #mistaken = false;
  #outcome: "nothing" | "mistakes" | "bytes" = "nothing";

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
    // Just after a mistake, another is likely, and a short window keeps each one cheap.
    const bytes = input.unread.subarray(0, this.#mistaken ? WINDOW / 8 : WINDOW);
    const text = new Scanner(asciiText(bytes, this.#layout), input.ended, this.#place);
    if (this.#skippingLine) this.#skipLine(text, width);
    else this.#read(text, width);
    this.#place = text.place;
    return text.at > 0;
  }

  end(): void {
    while (this.step());
    if (this.#skippingLine) this.input.skip(this.input.available, "to the end of that line");
    if (this.#outcome === "mistakes") giveNoMessage(this.output);
  }

  gap(): void {
    this.#skippingLine = this.#layout !== undefined;
  }

  #read(text: Scanner, width: number): void {
    const mistake = scan(this.#reader, text);
    this.input.take(text.at * width);
    this.#mistaken = mistake !== undefined;
    if (mistake === undefined) return;
    if (this.#outcome === "nothing") this.#outcome = "mistakes";
    this.input.reject(text.done ? 0 : width, invalid(this.input.stage, mistake, text.place));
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
