import { UsageError } from "../../../core/errors.ts";
import { sleepUntil } from "./backlog.ts";
import { defineFault } from "./definition.ts";

/** A stream leaves in slices of this duration. It is also all the credit that a pause or a late timer earns. */
const SLICE_MS = 20;

export const rate = defineFault({
  name: "rate",
  summary: "Limits the bandwidth of each connection",
  params: { bytes: { type: "size", positional: true, required: true, help: "the bytes in a second" } },
  create({ bytes: perSecond }) {
    if (perSecond === 0) throw new UsageError("rate: bytes must be at least 1; to pass nothing, use stall");
    const slice = Math.ceil(perSecond * SLICE_MS / 1000);
    return ({ next, datagrams }) => {
      let due = performance.now();
      async function send(piece: Uint8Array): Promise<void> {
        due = Math.max(due, performance.now() - SLICE_MS) + piece.length * 1000 / perSecond;
        await sleepUntil(due, next.signal);
        if (!next.signal.aborted) await next.write(piece);
      }
      return {
        async write(bytes) {
          if (datagrams) return await send(bytes);
          for (let at = 0; at < bytes.length; at += slice) await send(bytes.subarray(at, at + slice));
        },
      };
    };
  },
});
