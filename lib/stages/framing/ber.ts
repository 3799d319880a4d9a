import { spacedHex } from "../../core/bytes.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { BER_LENGTH, countElements, ElementSizer, isConstructed, readHeader } from "./ber/elements.ts";
import { LENGTH_DETAILS, LENGTH_PARAMS, lengthFramer } from "./length.ts";
import { type FrameShape, resync } from "./resync.ts";

/** During a resync, a header that states a larger size is taken for noise. */
const MAX_RESYNC_ELEMENT_BYTES = 4096;

/** An element that holds others, all of which fit. */
const SHAPE: FrameShape = {
  lengthAt(bytes, at) {
    const header = readHeader(bytes, at);
    if (header === undefined) return undefined;
    const size = header.width + (header.length ?? NaN);
    if (!isConstructed(bytes[at]) || !(size <= MAX_RESYNC_ELEMENT_BYTES)) return 0;
    return at + size > bytes.length ? undefined : countElements(bytes, at, at + size) > 1 ? size : 0;
  },
  enough: 2,
  reason: "before the next element",
};

class ElementReader implements Reader {
  #sizer = new ElementSizer();
  #outOfSync: "gap" | "junk" | undefined;

  constructor(readonly input: FrameInput) {}

  step(): boolean {
    const { input } = this;
    if (this.#outOfSync && !resync(input, SHAPE, this.#outOfSync === "gap")) return false;
    this.#outOfSync = undefined;
    const { limits } = input.context;
    const isFinal = this.#sizer.advance(input.data, input.start);
    const { size, headerAt } = this.#sizer;
    if (Number.isNaN(size) || size > limits.message) {
      const length = headerAt + readHeader(input.data, input.start + headerAt)!.width;
      const found = spacedHex(input.unread.subarray(headerAt, length));
      const error = Number.isNaN(size)
        ? new DataError("bad-length", `Expected a tag and a length, found ${found}`)
        : overLimit(`An element of ${size} bytes (${found})`, limits, "message");
      input.reject(length, error);
      this.#outOfSync = "junk";
    } else if (isFinal && input.available >= size) input.frame(size);
    else {
      if (isFinal) input.expected = size;
      return false;
    }
    this.#sizer = new ElementSizer();
    return true;
  }

  end(): void {
    while (this.input.available > 0 && this.step());
  }

  gap(_count: number, inStep: boolean): void {
    this.#sizer = new ElementSizer();
    if (!inStep) this.#outOfSync = "gap";
  }
}

function requireElement(bytes: Uint8Array): Uint8Array {
  const sizer = new ElementSizer();
  if (sizer.advance(bytes, 0) && sizer.size === bytes.length) return bytes;
  throw new UsageError(
    "ber: the message must be one whole element; berlength(at=1, keep) fills in its length",
  );
}

export const ber = defineStage({
  name: "ber",
  kind: "framer",
  summary: "ASN.1 elements in BER or DER, as in LDAP and in SNMP over TCP",
  details:
    "A message is a whole element, with its tag and its length. Long tags and indefinite lengths are read too.",
  params: {},
  examples: [{
    as: "ber",
    input: { $hex: "3005020101420030800201020000" },
    values: [{ $hex: "30050201014200" }, { $hex: "30800201020000" }],
  }],
  create: () =>
    framer("ber", { read: (input) => new ElementReader(input), encoder: () => ({ encode: requireElement }) }),
});

export const berlength = defineStage({
  name: "berlength",
  kind: "framer",
  summary: "Frames led by a length in BER's short or long form, as in KLV",
  details: LENGTH_DETAILS,
  params: LENGTH_PARAMS,
  examples: [{ as: "berlength", input: { $hex: "02686903796f75" }, values: ["hi", "you"] }],
  create: (args) => lengthFramer("berlength", BER_LENGTH, args),
});
