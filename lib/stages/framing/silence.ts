import { EMPTY } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { SilenceTimer } from "./silence_timer.ts";

function readUntilSilence(input: FrameInput, ms: number): Reader {
  const { limits } = input.context;
  /** Set while the bytes up to the next silence are being skipped: the reason to report. */
  let skipReason: string | undefined;
  const timer = new SilenceTimer(input.context, ms, () => {
    skipReason = undefined;
    input.reportSkipped();
    if (input.available > 0) input.frame(input.available);
    // This lets the buffer give up the frame's memory.
    input.write(EMPTY);
  });
  return {
    step() {
      timer.restart();
      if (skipReason === undefined && input.available > limits.message) {
        input.reject(limits.message + 1, overLimit("A frame with no silence yet", limits, "message"));
        skipReason = "of a frame that is too large";
      }
      if (skipReason !== undefined) input.skip(input.available, skipReason);
      return false;
    },
    end: () => timer.expire(),
    gap(_count, inStep) {
      if (!inStep) skipReason = "of a frame whose beginning is lost";
    },
  };
}

export const silence = defineStage({
  name: "silence",
  kind: "framer",
  summary: "Frames that end when the line falls silent, as in Modbus RTU",
  details: `\
It goes by the times of the reads, so a recording or a capture is cut as the live traffic was. A plain file has no times, \
and is one message. Encoding adds nothing: the sender must leave the pauses.`,
  params: {
    time: {
      type: "duration",
      positional: true,
      default: "20ms",
      help: "the shortest pause between frames; a USB serial adapter may pause for 16 ms inside one",
    },
  },
  examples: [{ as: "silence(5ms)", input: ["one", "two"], values: ["one", "two"] }],
  create({ time }) {
    if (time === 0) {
      throw new UsageError("silence: time must be more than 0; raw gives a message for each read");
    }
    return framer("silence", {
      read: (input) => readUntilSilence(input, time),
      encoder: () => ({
        encode(bytes) {
          if (bytes.length > 0) return bytes;
          throw new UsageError("silence cannot carry an empty message");
        },
      }),
    });
  },
});
