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

/** A stage that reads a notation, in messages and in streams. */
export function notationStage(name: string, { notation, fastPath, encoder }: NotationParts): Stage {
  return transform(name, {
    apply(message, limits) {
      message.bytes = fastPath?.(message.bytes) ?? decodeNotation(name, notation, message.bytes, limits);
    },
    read: (input, output) => new NotationStreamReader(notation, input, output),
    encoder,
  });
}
