/** Cuts a stream that has several kinds of frame, and gives each frame to the stages for its kind. */

import type { Input, Reader } from "../../../engine/stage/input.ts";
import type { Link } from "../../../engine/stage/link.ts";
import type { FrameInput } from "../../../engine/stage/framer.ts";
import { type FrameKind, hasMagic, MagicSync } from "../magic_sync.ts";

const REASON = "that begin none of the frames";

/** The first kind that has a frame at `at`, by its index, with the frame's length if that is known yet. */
export function findKind(
  { data, ended }: Input,
  kinds: readonly FrameKind[],
  at: number,
): { index: number; length: number | undefined } | undefined {
  for (let index = 0; index < kinds.length; index++) {
    const begins = hasMagic(data, kinds[index].magic, at) ?? (ended ? false : undefined);
    const length = begins ? kinds[index].lengthAt(at) : begins === false ? 0 : undefined;
    if (length !== 0) return { index, length };
  }
}

export class OneOfReader implements Reader {
  readonly #sync: MagicSync;

  /** There is a link for each kind. */
  constructor(
    readonly input: FrameInput,
    readonly kinds: readonly FrameKind[],
    readonly links: readonly Link[],
  ) {
    this.#sync = new MagicSync(input, kinds);
  }

  step(): boolean {
    const { input } = this;
    const found = findKind(input, this.kinds, input.start);
    if (found === undefined) {
      input.skip(1, REASON);
      return true;
    }
    const length = input.expected = found.length;
    if (length === undefined || input.available < length) return false;
    const skipped = this.#sync.bytesToSkip(length);
    if (skipped === undefined) return false;
    if (skipped > 0) input.skip(skipped, REASON);
    else this.links[found.index].message(input.cut(length));
    return true;
  }

  end(): void {
    const { input } = this;
    while (input.available > 0) {
      if (this.step()) continue;
      // Noise can look like the start of a long frame. If a whole frame begins inside it, it was noise.
      const skipped = this.#sync.bytesToSkip(Infinity);
      if (!skipped) return;
      input.skip(skipped, REASON);
    }
  }

  gap(): void {
    this.#sync.reset();
  }
}
