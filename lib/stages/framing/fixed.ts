import { spacedHex, startsWith } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { MagicSync } from "./magic_sync.ts";
import { recognisable } from "./oneof/kinds.ts";
import { requireMagic, skipToMark } from "./start_mark.ts";

function readPlain(input: FrameInput, size: number): Reader {
  const { limits } = input.context;
  return {
    step() {
      if (size > limits.message) {
        input.reject(1, overLimit(`A frame of ${size} bytes`, limits, "message"));
        input.discard(Infinity, "of frames that are too large");
      } else if (input.available >= size) input.frame(size);
      else input.expected = size;
      return input.expected === undefined;
    },
    gap: () => input.discard((size - input.offset % size) % size, "of a frame whose beginning is lost"),
  };
}

function readWithMagic(input: FrameInput, size: number, magic: Uint8Array): Reader {
  const sync = new MagicSync(input, [{ magic, lengthAt: () => size }]);
  const reason = `before the next ${spacedHex(magic)}`;
  const step = () => {
    if (!startsWith(input.data, magic, input.start)) return skipToMark(input, magic, reason);
    input.expected = size;
    const skipped = input.available < size ? undefined : sync.bytesToSkip(size);
    if (skipped === undefined) return false;
    if (skipped > 0) input.skip(skipped, reason);
    else input.frame(size);
    return true;
  };
  return {
    step,
    end() {
      while (input.available > 0 && step());
    },
    gap: () => sync.reset(),
  };
}

export const fixed = defineStage({
  name: "fixed",
  kind: "framer",
  summary: "Frames of one size",
  details:
    "With `magic`, noise and frames that have lost bytes are `skipped`. The message includes the magic.",
  params: {
    size: { type: "size", positional: true, required: true, help: "the bytes in each frame" },
    magic: {
      type: "hex",
      help: "the first bytes of every frame; after noise or a lost byte, the next frame is found by them",
    },
  },
  examples: [
    { as: "fixed(3)", input: "onetwo", values: ["one", "two"] },
    { as: "fixed(4, magic=24)", input: "$one$two", values: ["$one", "$two"] },
  ],
  create({ size, magic }, { limits }) {
    if (size === 0) throw new UsageError("fixed: size must be at least 1");
    if (magic && magic.length > size) throw new UsageError(`fixed: magic is longer than the size, ${size}`);
    const stage = framer("fixed", {
      read: (input) =>
        magic && size <= limits.message ? readWithMagic(input, size, magic) : readPlain(input, size),
      encoder: () => ({
        encode(bytes) {
          if (bytes.length === size) return requireMagic("fixed", bytes, magic);
          throw new UsageError(`fixed: the message has ${bytes.length} bytes, not ${size}`);
        },
      }),
    });
    return magic
      ? recognisable(stage, () => ({ magic, lengthAt: () => size > limits.message ? 0 : size }))
      : stage;
  },
});
