/** The three formats that hold deflate data: raw (RFC 1951), zlib (RFC 1950) and gzip (RFC 1952). */

import { EMPTY } from "../../core/bytes.ts";
import { crc, CRC32 } from "../framing/checksum/crc.ts";
import { inflateSmall, inflateSmallZlib } from "./small_inflate.ts";
import { type HeaderGrammar, HeaderParser, type MemberReader } from "./member.ts";
import { crc32, MAX_OUTPUT_BYTES, type StepResult, ZlibHandle } from "../../runtime/zlib.ts";

const Z_FINISH = 4;

/** A window of 32 KiB, and zlib's tables. */
const INFLATE_BYTES = 44 * 1024;

/** The flags of a gzip header (RFC 1952, section 2.3.1). */
const FHCRC = 0x02;
const FEXTRA = 0x04;
const FNAME = 0x08;
const FCOMMENT = 0x10;
const RESERVED_FLAGS = 0xe0;

/** How much more `inflateSmall` may give. So much takes it less long than loading zlib does. Once that is loaded, it is 0. */
let smallBytesLeft = 64 * 1024;

/** Reads raw or zlib-wrapped deflate data. */
export class InflateReader implements MemberReader {
  finished = false;
  readonly heldBytes = INFLATE_BYTES;
  #handle: ZlibHandle | undefined;

  constructor(readonly wrapped: boolean) {}

  /** Whether the runtime's zlib is reading it. */
  get usesZlib(): boolean {
    return this.#handle !== undefined;
  }

  step(input: Uint8Array): StepResult {
    const inflate = this.wrapped ? inflateSmallZlib : inflateSmall;
    const small = smallBytesLeft > 0 ? inflate(input, smallBytesLeft) : undefined;
    smallBytesLeft = small ? smallBytesLeft - small.consumed - small.output.length : 0;
    if (small) {
      this.finished = true;
      return small;
    }
    this.#handle ??= ZlibHandle.acquire(this.wrapped ? "Inflate" : "InflateRaw");
    // Z_FINISH is the only way to learn whether the data has ended. If it has not, the handle reports an error but
    // stays usable.
    const step = this.#handle.step(input, Z_FINISH);
    if (step.failure === "unexpected end of file") step.failure = undefined;
    else this.finished = step.failure === undefined && step.output.length < MAX_OUTPUT_BYTES;
    return step;
  }

  close(): void {
    this.#handle?.release();
  }
}

function* gzipHeader(): HeaderGrammar {
  if ((yield 2) !== 0x8b1f) return "it does not begin with 1f 8b";
  if ((yield 1) !== 8) return "unknown compression method";
  const flags = yield 1;
  if (flags & RESERVED_FLAGS) return "unknown header flags";
  yield 6;
  if (flags & FEXTRA) yield (yield 2);
  if (flags & FNAME) { while ((yield 1) !== 0); }
  if (flags & FCOMMENT) { while ((yield 1) !== 0); }
  if (flags & FHCRC) yield 2;
}

function* gzipTrailer(crc: number, size: number): HeaderGrammar {
  const [statedCrc, statedSize] = [yield 4, yield 4];
  if (statedCrc !== crc) {
    return `its trailer has the CRC ${statedCrc.toString(16)}, but the data has ${crc.toString(16)}`;
  }
  if (statedSize !== size % 2 ** 32) {
    return `its trailer counts ${statedSize} bytes, but the data has ${size}`;
  }
}

const smallCrc32 = crc(32, CRC32);

/** Reads one gzip member. The runtime's own reader continues into the next member without reporting the boundary. */
export class GzipReader implements MemberReader {
  finished = false;
  readonly heldBytes = INFLATE_BYTES;
  readonly #body = new InflateReader(false);
  /** Parses the header, and later the trailer. */
  #wrapper = new HeaderParser(gzipHeader());
  #crc = 0;
  #size = 0;

  step(input: Uint8Array): StepResult {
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

  #inflate(input: Uint8Array): StepResult {
    const step = this.#body.step(input);
    if (!this.#body.usesZlib) this.#crc = smallCrc32(step.output);
    else if (step.output.length > 0) this.#crc = crc32(step.output, this.#crc);
    this.#size += step.output.length;
    if (this.#body.finished) this.#wrapper = new HeaderParser(gzipTrailer(this.#crc, this.#size));
    return step;
  }
}
