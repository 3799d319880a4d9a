import { AFTER_PARAM, defineFault } from "./definition.ts";
import { sleepUntil } from "./write_queue.ts";

export const stall = defineFault({
  name: "stall",
  summary: "Stops passing anything, and keeps the connection open",
  params: { after: AFTER_PARAM, for: { type: "duration", help: "how long it lasts; for ever unless given" } },
  create: ({ after, for: time = Infinity }) => ({ next, datagrams }) => {
    let left = after;
    /** When the stall ends. It begins with the first write or half-close that it blocks. */
    let endsAt: number | undefined;
    async function wait(): Promise<boolean> {
      await sleepUntil(endsAt ??= performance.now() + time, next.signal);
      return !next.signal.aborted;
    }
    return {
      async write(bytes) {
        const passed = Math.min(left, bytes.length);
        left -= passed;
        if (passed === bytes.length && (passed > 0 || left > 0)) return await next.write(bytes);
        if (datagrams) {
          // A network holds no datagrams back: they are lost.
          if (performance.now() >= (endsAt ??= performance.now() + time)) await next.write(bytes);
          return;
        }
        if (passed > 0) await next.write(bytes.subarray(0, passed));
        if (await wait()) await next.write(bytes.subarray(passed));
      },
      async end() {
        if (left > 0 || datagrams || await wait()) await next.end();
      },
    };
  },
});
