import { slicesOf } from "../../../core/bytes.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { decodeNotation, type Notation, NotationStreamReader } from "./notation.ts";

/** The parts of a stage that reads bytes written as text. */
export interface NotationParts {
  notation: Notation;
  /** A fast path for a message in the notation's simplest form. Returns undefined for any other message. */
  fastPath?(bytes: Uint8Array): Uint8Array | undefined;
  encoder: Stage["encoder"];
}

/** A multiple of every notation's group of digits. */
const SLICE_BYTES = 64 * 1024;

/** Takes the fast path a slice at a time, so that no string is made of all of a large message. */
function decodeInSlices(fastPath: NotationParts["fastPath"], bytes: Uint8Array): Uint8Array | undefined {
  const first = fastPath?.(bytes.subarray(0, SLICE_BYTES));
  if (first === undefined || bytes.length <= SLICE_BYTES) return first;
  // Pages that are never written cost no memory.
  const output = new Uint8Array(bytes.length);
  output.set(first);
  let size = first.length;
  for (const slice of slicesOf(bytes.subarray(SLICE_BYTES), SLICE_BYTES)) {
    const decoded = fastPath!(slice);
    if (decoded === undefined) return undefined;
    output.set(decoded, size);
    size += decoded.length;
  }
  return output.subarray(0, size);
}

/** A stage that reads a notation, in messages and in streams. */
export function notationStage(name: string, { notation, fastPath, encoder }: NotationParts): Stage {
  return transform(name, {
    apply(message, limits) {
      message.bytes = decodeInSlices(fastPath, message.bytes) ??
        decodeNotation(name, notation, message.bytes, limits);
    },
    read: (input, output) => new NotationStreamReader(notation, input, output),
    encoder,
  });
}
