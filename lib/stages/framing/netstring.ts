import { concat, spacedHex, utf8 } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { terminatedDigits } from "./length/digits.ts";

const COMMA = 0x2c;
const CR = 0x0d;
const LF = 0x0a;
const COLON = utf8(":");
const LENGTH = terminatedDigits(10, COLON);
const SKIP_REASON = "before the next netstring";

/** Cuts `5:hello,`. After an error it looks for a length that follows a comma or a line's end. */
class NetstringReader implements Reader {
  /** Whether an error has been reported and no frame found since. */
  #resyncing = false;
  /** Whether a frame could begin at the read position. */
  #atBoundary = true;

  constructor(readonly input: FrameInput) {}

  step(): boolean {
    const { input } = this;
    const first = input.data[input.start];
    if (!this.#atBoundary || first === CR || first === LF) return this.#skipByte();
    const field = LENGTH.read(input.data, input.start);
    if (field === undefined) return false;
    const { value, width } = field;
    const { limits } = input.context;
    if (this.#resyncing && !(value <= limits.message)) return this.#skipByte();
    if (Number.isNaN(value)) {
      const found = spacedHex(input.unread.subarray(0, width));
      return this.#fail(width, new DataError("bad-length", `Expected digits and ":", found ${found}`));
    }
    if (value > limits.message) {
      input.reject(width, overLimit(`The length ${value}`, limits, "message"));
      input.discard(value + 1, "of a frame that is too large");
      return true;
    }
    const length = width + value + 1;
    if (input.available < length) {
      input.expected = length;
      return false;
    }
    const last = input.data[input.start + length - 1];
    if (last !== COMMA) {
      const message = `Expected "," after the ${value} bytes of a netstring, found ${
        quoteBytes(Uint8Array.of(last))
      }`;
      return this.#resyncing ? this.#skipByte() : this.#fail(width, new DataError("bad-length", message));
    }
    this.#resyncing = false;
    input.frame(length, width, length - 1);
    return true;
  }

  end(): void {
    const { input } = this;
    if (input.expected === undefined) return;
    const { value: expected, width } = LENGTH.read(input.data, input.start)!;
    const received = input.available - width;
    const message =
      `${input.source} ended inside a netstring: expected ${expected} bytes and ",", got ${received}`;
    input.reject(input.available, new DataError("truncated", message), { expected, received });
  }

  gap(_count: number, inStep: boolean): void {
    this.#resyncing = !inStep;
    this.#atBoundary = true;
  }

  #skipByte(): true {
    const byte = this.input.data[this.input.start];
    this.#atBoundary = byte === COMMA || byte === CR || byte === LF;
    this.input.skip(1, SKIP_REASON);
    return true;
  }

  #fail(length: number, error: DataError): true {
    this.#atBoundary = this.input.data[this.input.start + length - 1] === COMMA;
    this.#resyncing = true;
    this.input.reject(length, error);
    return true;
  }
}

export const netstring = defineStage({
  name: "netstring",
  kind: "framer",
  summary: "Netstrings: a decimal length, a colon, the bytes and a comma",
  details:
    "A missing comma is a `bad-length` problem, and framing goes on at the next length that follows a comma.",
  params: {},
  examples: [{ as: "netstring", input: "2:hi,11:hello world,", values: ["hi", "hello world"] }],
  traits: { lengthPrefix: () => ({ at: 0, adjust: 1, total: false, trim: 1, decimal: { end: COLON } }) },
  create: () =>
    framer("netstring", {
      read: (input) => new NetstringReader(input),
      encoder: () => ({
        encode: (bytes) => concat([LENGTH.write(bytes.length)!, bytes, Uint8Array.of(COMMA)]),
      }),
    }),
});
