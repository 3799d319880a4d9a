/** The `bson` stage: it cuts documents from a stream, or parses a message as one document. */

import { DataError } from "../../../core/errors.ts";
import { jsonToEncode } from "../../../core/json.ts";
import type { Limits } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import type { Value } from "../../../core/value.ts";
import { type FieldLister, setFieldLister } from "../../../engine/stage/fields.ts";
import { type FrameInput, framer } from "../../../engine/stage/framer.ts";
import type { Reader } from "../../../engine/stage/input.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { selfFraming } from "../../../engine/stage/self_framing.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { PathTracker } from "../path_tracker.ts";
import { decodeBson, sizeError } from "./decode.ts";
import { likelyDocumentEnd } from "./detect.ts";
import { int32At, MIN_DOCUMENT_BYTES } from "./elements.ts";
import { encodeBson } from "./encode.ts";
import { listBsonFields } from "./fields.ts";

const SKIP_REASON = "in which no BSON document was found";

/** The largest document that MongoDB stores. Among bytes that are in doubt, a larger size is taken for noise. */
const MAX_DOCUMENT_BYTES = 16 * 2 ** 20;

class DocumentReader implements Reader {
  /** Whether the next byte may not begin a document, after a gap or a size that none can have. */
  #outOfSync = false;

  constructor(readonly input: FrameInput, readonly lister: FieldLister) {}

  step(): boolean {
    const { input } = this;
    if (this.#outOfSync) return this.#resync();
    if (input.available < 4) return false;
    const size = int32At(input.data, input.start);
    const error = sizeError(size, input.context.limits);
    if (error) {
      input.reject(4, error);
      if (error.code === "too-large" && size <= MAX_DOCUMENT_BYTES) {
        input.discard(size - 4, "of a document that is over a limit");
      } else this.#outOfSync = true;
    } else if (input.available >= size) this.#deliver(size);
    else {
      input.expected = size;
      return false;
    }
    return true;
  }

  end(): void {
    const { input } = this;
    while (this.#outOfSync && input.available > 0) {
      input.skip(1, SKIP_REASON);
      while (input.available > 0 && this.step());
    }
  }

  gap(_count: number, inStep: boolean): void {
    this.#outOfSync = !inStep || this.#outOfSync;
  }

  #resync(): boolean {
    const { input } = this;
    if (input.available < MIN_DOCUMENT_BYTES) return false;
    const size = int32At(input.data, input.start);
    // An empty document is too much like a small number to go by.
    const isPlausible = size > MIN_DOCUMENT_BYTES && size <= MAX_DOCUMENT_BYTES;
    const end = isPlausible ? likelyDocumentEnd(input.data, input.start) : "invalid";
    if (end === "invalid") input.skip(1, SKIP_REASON);
    else if (end !== "more") this.#outOfSync = false;
    return end !== "more";
  }

  #deliver(size: number): void {
    const { input } = this;
    let value: Value;
    try {
      value = decodeBson(input.data, input.start, input.context.limits).value;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return input.reject(size, error);
    }
    const message = input.cut(size);
    message.value = value;
    setFieldLister(message, this.lister);
    input.next.message(message);
  }
}

function decodeWhole(bytes: Uint8Array, limits: Limits): Value {
  const { value, end } = decodeBson(bytes, 0, limits);
  if (end === bytes.length) return value;
  const sizes = `${count(end, "byte")}, and the message has ${bytes.length}`;
  throw new DataError("invalid", `Not one BSON document: the first ends after ${sizes}`);
}

/** Makes the `bson` stage. */
export function bsonStage(limits: Limits): Stage {
  const lister: FieldLister = { list: (bytes) => listBsonFields(bytes, limits), selfDescribing: true };
  return selfFraming(
    framer("bson", { read: (input) => new DocumentReader(input, lister) }),
    transform("bson", {
      apply(message, limits) {
        message.value = decodeWhole(message.bytes, limits);
        setFieldLister(message, lister);
      },
      encoder: () => ({
        encode: (json) => encodeBson(jsonToEncode("bson", json), new PathTracker("bson", limits)),
      }),
    }),
  );
}
