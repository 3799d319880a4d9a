/** The chunked transfer coding (RFC 9112, section 7.1). */

import { lenientText } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { overLimit } from "../../core/limits.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Body } from "./body.ts";
import { blockEnd, CR, LF, parseFields } from "./field_block.ts";
import { isStartLine } from "./start_line.ts";

/** Room for a size and its extensions, such as a signature. */
const MAX_SIZE_LINE_BYTES = 1024;
const SIZE_LINE = /^([\da-f]{1,16})[ \t]*(?:;[^\n]*)?\r?\n$/i;
const BETWEEN_CHUNKS = "before the next chunk or message";

/** Reads chunks and trailers. When it loses its place, it goes line by line to the next chunk or message. */
export class ChunkedReader implements Reader {
  #state: "size" | "data" | "data end" | "trailers" | "lost in line" | "lost" = "size";
  /** Bytes of the present chunk that are still to come. */
  #left = 0;

  constructor(readonly body: Body) {}

  step(): boolean {
    switch (this.#state) {
      case "size":
      case "lost":
        return this.#readSize();
      case "data":
        return this.#readData();
      case "data end":
        return this.#readDataEnd();
      case "trailers":
        return this.#readTrailers();
      case "lost in line":
        return this.#skipLine();
    }
  }

  gap(count: number): void {
    this.body.gap(count);
    if (this.#state !== "data" || count > this.#left) this.#state = "lost";
    else if ((this.#left -= count) === 0) this.#state = "data end";
  }

  end(): void {
    const { input } = this.body;
    if (this.#state.startsWith("lost")) {
      input.skip(input.available, BETWEEN_CHUNKS);
      return this.body.end();
    }
    this.body.end();
    const place = this.#state === "data" ? `${this.#left} bytes before the end of a chunk` : "before its end";
    const message = `${input.source} ended inside a chunked body, ${place}`;
    input.reject(input.available, new DataError("truncated", message));
  }

  #readSize(): boolean {
    const { input } = this.body;
    const window = input.data.subarray(input.start, input.start + MAX_SIZE_LINE_BYTES);
    const end = window.indexOf(LF, input.scanned);
    if (end < 0 && window.length < MAX_SIZE_LINE_BYTES) {
      input.scanned = window.length;
      return false;
    }
    const line = end < 0 ? window : window.subarray(0, end + 1);
    const digits = SIZE_LINE.exec(lenientText(line))?.[1];
    if (digits !== undefined) {
      this.body.framing(line.length);
      this.#left = parseInt(digits, 16);
      this.#state = this.#left > 0 ? "data" : "trailers";
    } else if (this.#state !== "lost") {
      this.#lose(
        new DataError("bad-length", `Expected a chunk size, found ${quoteBytes(line.subarray(0, 24))}`),
      );
    } else if (isStartLine(line) !== false) {
      input.scanned = 0;
      this.body.end();
    } else this.#state = "lost in line";
    return true;
  }

  #readData(): boolean {
    const size = Math.min(this.#left, this.body.input.available);
    this.body.content(size);
    if ((this.#left -= size) === 0) this.#state = "data end";
    return true;
  }

  #readDataEnd(): boolean {
    const { data, start, available } = this.body.input;
    const length = data[start] === CR ? 2 : 1;
    if (available < length) return false;
    if (data[start + length - 1] === LF) {
      this.body.framing(length);
      this.#state = "size";
    } else {
      const found = quoteBytes(data.subarray(start, start + length));
      this.#lose(new DataError("bad-length", `A chunk does not end where its size says: found ${found}`));
      this.#state = "lost in line";
    }
    return true;
  }

  #readTrailers(): boolean {
    const { input, head } = this.body;
    const { limits } = input.context;
    const length = blockEnd(input, 0);
    if ((length ?? input.available) > limits.header) {
      this.body.end();
      input.reject(limits.header + 1, overLimit("A block of trailers", limits, "header"));
      return true;
    }
    if (length === undefined) return false;
    const block = this.body.framing(length);
    if (length > 2) head.addHeader({ trailers: parseFields(block) });
    this.body.end();
    return true;
  }

  #skipLine(): boolean {
    const { input } = this.body;
    const end = input.data.indexOf(LF, input.start);
    input.skip(end < 0 ? input.available : end + 1 - input.start, BETWEEN_CHUNKS);
    if (end >= 0) this.#state = "lost";
    return true;
  }

  /** The problem covers no bytes, since the next message may begin right here. What is skipped is reported. */
  #lose(error: DataError): void {
    this.body.input.reject(0, error);
    this.#state = "lost";
  }
}
