import { UsageError } from "../../../core/errors.ts";
import { defineFault } from "./definition.ts";
import { sleepUntil } from "./write_queue.ts";

export const split = defineFault({
  name: "split",
  summary: "Cuts writes into pieces that arrive as separate reads",
  only: "streams",
  params: {
    size: { type: "size", positional: true, default: "1", help: "the most bytes in a piece" },
    // Without a pause the receiver's kernel would join the pieces again.
    gap: { type: "duration", default: "1ms", help: "the pause between pieces; a slow reader needs more" },
  },
  create({ size, gap }) {
    if (size === 0) throw new UsageError("split: size must be at least 1");
    return ({ next }) => {
      let due = 0;
      return {
        async write(bytes) {
          for (let at = 0; at < bytes.length; at += size) {
            await sleepUntil(due, next.signal);
            if (next.signal.aborted) return;
            await next.write(bytes.subarray(at, at + size));
            due = performance.now() + gap;
          }
        },
      };
    };
  },
});
