/** The two faults that end a connection early. */

import { pause } from "../../../core/waiting.ts";
import { AFTER_PARAM, defineFault, type Fault } from "./definition.ts";

/** Closing may discard what the receiver has not read, so it gets this long to take the last bytes. */
const LINGER_MS = 50;

function endAfter(after: number, how: "close" | "reset"): Fault {
  return ({ next }) => {
    let left = after;
    async function finish(): Promise<void> {
      // A receiver that has already gone needs no half-close.
      if (how === "close") await next.end().catch(() => {});
      await pause(LINGER_MS, next.signal);
      if (!next.signal.aborted) next.abort(how);
    }
    if (left === 0) finish();
    return {
      // Later bytes are still read, since closing a socket with unread bytes would send a reset.
      async write(bytes) {
        if (left === 0) return;
        const passed = bytes.subarray(0, left);
        left -= passed.length;
        await next.write(passed);
        if (left === 0) finish();
      },
      end: () => left === 0 ? pause(Infinity, next.signal) : next.end(),
    };
  };
}

export const cut = defineFault({
  name: "cut",
  summary: "Closes the connection in the middle of the traffic",
  only: "streams",
  params: { after: AFTER_PARAM },
  create: ({ after }) => endAfter(after, "close"),
});

export const reset = defineFault({
  name: "reset",
  summary: "Resets the connection in the middle of the traffic",
  only: "streams",
  params: { after: AFTER_PARAM },
  create: ({ after }) => endAfter(after, "reset"),
});
