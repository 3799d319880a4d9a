/** Cuts records that stand back to back. */

import { spacedHex, startsWith } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { deliver } from "../framing/deliver.ts";
import { MagicSync } from "../framing/magic_sync.ts";
import { skipToMark } from "../framing/start_mark.ts";
import type { RecordCodec } from "./codec.ts";
import { RecordSizer } from "./sizer.ts";

/** Takes each record to begin where the last one ended. */
export function repeatReader(input: FrameInput, codec: RecordCodec): Reader {
  const sizer = new RecordSizer(input, codec);
  const { size: fixed } = codec.type;
  return {
    step() {
      const size = sizer.next();
      if (size === undefined) return sizer.failed;
      if (size === 0) {
        return sizer.fail(1, new DataError("invalid", "A record of no bytes would repeat for ever"));
      }
      deliver(input, input.cut(size), codec);
      return true;
    },
    end: () => sizer.end(),
    gap(_count, inStep) {
      sizer.reset();
      if (fixed) input.discard((fixed - input.offset % fixed) % fixed, "of a frame whose beginning is lost");
      else if (!inStep) input.discard(Infinity, "after a gap, in which no frame can be found");
    },
  };
}

/** Finds each record by its first bytes, and skips noise and records that have lost bytes. */
export function magicReader(input: FrameInput, codec: RecordCodec, magic: Uint8Array): Reader {
  const reason = `before the next ${spacedHex(magic)}`;
  // A record that cannot be measured is reported, and the search goes on after its magic.
  const sizer = new RecordSizer(input, codec, (error) => input.reject(magic.length, error));
  const sync = new MagicSync(input, [{ magic, lengthAt: (at) => sizer.sizeAt(at) }]);
  /** The size of the record at the front, once all of it has arrived. */
  let size: number | undefined;
  const step = () => {
    if (!startsWith(input.data, magic, input.start)) return skipToMark(input, magic, reason);
    const { offset } = input;
    size ??= sizer.next();
    if (input.offset > offset) return true;
    // At the end of the stream, whole records may stand inside one whose length is damaged.
    const length = size ?? (input.ended ? input.available + 1 : undefined);
    const skipped = length === undefined ? undefined : sync.bytesToSkip(length);
    if (skipped === undefined || (skipped === 0 && size === undefined)) return false;
    if (skipped > 0 || size === 0) input.skip(skipped || 1, reason);
    else deliver(input, input.cut(size!), codec);
    forget();
    return true;
  };
  const forget = () => {
    size = undefined;
    sizer.reset();
    sync.reset();
  };
  return {
    step,
    end() {
      while (input.available > 0 && step());
      sizer.end();
    },
    gap: forget,
  };
}
