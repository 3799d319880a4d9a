import { UsageError } from "../../../core/errors.ts";
import { defineFault } from "./definition.ts";
import { sleepUntil } from "./write_queue.ts";

/** A stream is sent in slices that each take this long. After a pause or a late timer, only this much is caught up. */
const SLICE_MS = 20;

export const rate = defineFault({
  name: "rate",
  summary: "Limits the bandwidth of each connection",
  params: { bytes: { type: "size", positional: true, required: true, help: "the bytes in a second" } },
  create({ bytes: perSecond }) {
    if (perSecond === 0) throw new UsageError("rate: bytes must be at least 1; to pass nothing, use stall");
    const sliceBytes = Math.ceil(perSecond * SLICE_MS / 1000);
    return ({ next, datagrams }) => {
      let due = performance.now();
      async function send(chunk: Uint8Array): Promise<void> {
        due = Math.max(due, performance.now() - SLICE_MS) + chunk.length * 1000 / perSecond;
        await sleepUntil(due, next.signal);
        if (!next.signal.aborted) await next.write(chunk);
      }
      return {
        async write(bytes) {
          if (datagrams) return await send(bytes);
          for (let at = 0; at < bytes.length; at += sliceBytes) {
            await send(bytes.subarray(at, at + sliceBytes));
          }
        },
      };
    };
  },
});
