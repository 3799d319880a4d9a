import { sleepUntil } from "./backlog.ts";
import { AFTER, defineFault } from "./definition.ts";

export const stall = defineFault({
  name: "stall",
  summary: "Stops passing anything, and keeps the connection open",
  params: { after: AFTER, for: { type: "duration", help: "how long it lasts; for ever unless given" } },
  create: ({ after, for: time = Infinity }) => ({ next, datagrams }) => {
    let left = after;
    /** When the stall is over. It begins with the first thing that it holds up. */
    let over: number | undefined;
    async function wait(): Promise<boolean> {
      await sleepUntil(over ??= performance.now() + time, next.signal);
      return !next.signal.aborted;
    }
    return {
      async write(bytes) {
        const early = Math.min(left, bytes.length);
        left -= early;
        if (early === bytes.length && (early > 0 || left > 0)) return await next.write(bytes);
        if (datagrams) {
          // A network holds no datagrams back: they are lost.
          if (performance.now() >= (over ??= performance.now() + time)) await next.write(bytes);
          return;
        }
        if (early > 0) await next.write(bytes.subarray(0, early));
        if (await wait()) await next.write(bytes.subarray(early));
      },
      async end() {
        if (left > 0 || datagrams || await wait()) await next.end();
      },
    };
  },
});
