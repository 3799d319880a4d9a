import type { Stage } from "../../../engine/stage/link.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { decodeNotation, type Notation, NotationStreamReader } from "./notation.ts";

/** What a stage that reads bytes written as text is made of. */
export interface NotationParts {
  notation: Notation;
  /** A faster way to read a message in the notation's plainest form. It gives undefined for any other. */
  plainly?(bytes: Uint8Array): Uint8Array | undefined;
  encoder: Stage["encoder"];
}

/** A stage that reads a notation, in messages and in streams. */
export function notationStage(name: string, { notation, plainly, encoder }: NotationParts): Stage {
  return transform(name, {
    apply(message, limits) {
      message.bytes = plainly?.(message.bytes) ?? decodeNotation(name, notation, message.bytes, limits);
    },
    read: (input, output) => new NotationStreamReader(notation, input, output),
    encoder,
  });
}
