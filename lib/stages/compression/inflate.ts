/** The three formats that hold deflate data: raw (RFC 1951), zlib (RFC 1950) and gzip (RFC 1952). */

import { EMPTY } from "../../core/bytes.ts";
import { type Layout, LayoutWalker, type MemberReader } from "./member.ts";
import { crc32, Native, PIECE_SIZE, type Step } from "../../runtime/zlib.ts";

const Z_FINISH = 4;
const [HEADER_CRC, EXTRA, NAME, COMMENT, RESERVED] = [0x02, 0x04, 0x08, 0x10, 0xe0];

/** Whether zlib data can begin with this byte. Raw deflate could only with padding that no compressor writes. */
export function beginsZlib(byte: number): boolean {
  return (byte & 0x8f) === 0x08;
}

/** Reads raw or zlib-wrapped deflate data. */
export class InflateReader implements MemberReader {
  finished = false;
  readonly #native: Native;

  constructor(wrapped: boolean) {
    this.#native = Native.borrow(wrapped ? "Inflate" : "InflateRaw");
  }

  step(input: Uint8Array): Step {
    // Asking to finish is the only way to learn whether the data has ended, and a refusal does no harm.
    const step = this.#native.step(input, Z_FINISH);
    if (step.failure === "unexpected end of file") step.failure = undefined;
    else this.finished = step.failure === undefined && step.output.length < PIECE_SIZE;
    return step;
  }

  close(): void {
    this.#native.recycle();
  }
}

function* gzipHeader(): Layout {
  if ((yield 2) !== 0x8b1f) return "it does not begin with 1f 8b";
  if ((yield 1) !== 8) return "unknown compression method";
  const flags = yield 1;
  if (flags & RESERVED) return "unknown header flags";
  yield 6;
  if (flags & EXTRA) yield (yield 2);
  if (flags & NAME) { while ((yield 1) !== 0); }
  if (flags & COMMENT) { while ((yield 1) !== 0); }
  if (flags & HEADER_CRC) yield 2;
}

function* gzipTrailer(crc: number, size: number): Layout {
  const [statedCrc, statedSize] = [yield 4, yield 4];
  if (statedCrc !== crc) {
    return `its trailer has the CRC ${statedCrc.toString(16)}, but the data has ${crc.toString(16)}`;
  }
  if (statedSize !== size % 2 ** 32) {
    return `its trailer counts ${statedSize} bytes, but the data has ${size}`;
  }
}

/** Reads one gzip member. The runtime's own reader runs on into the next, and does not say where one ends. */
export class GzipReader implements MemberReader {
  finished = false;
  readonly #body = new InflateReader(false);
  /** The header, and later the trailer. */
  #wrapper = new LayoutWalker(gzipHeader());
  #crc = 0;
  #size = 0;

  step(input: Uint8Array): Step {
    const wrapper = this.#wrapper;
    if (wrapper.done) return this.#inflate(input);
    let consumed = 0;
    while (!wrapper.done && consumed < input.length) consumed += wrapper.read(input, consumed);
    this.finished = wrapper.done && this.#body.finished && wrapper.failure === undefined;
    return { consumed, output: EMPTY, failure: wrapper.failure };
  }

  close(): void {
    this.#body.close();
  }

  #inflate(input: Uint8Array): Step {
    const step = this.#body.step(input);
    if (step.output.length > 0) this.#crc = crc32(step.output, this.#crc);
    this.#size += step.output.length;
    if (this.#body.finished) this.#wrapper = new LayoutWalker(gzipTrailer(this.#crc, this.#size));
    return step;
  }
}
