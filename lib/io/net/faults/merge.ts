import { concat } from "../../../core/bytes.ts";
import { Backlog } from "./backlog.ts";
import { defineFault } from "./definition.ts";

/** A write this large, or of this many parts, leaves before its time. */
const MAX_BYTES = 2 ** 20;
const MAX_PARTS = 4096;

export const merge = defineFault({
  name: "merge",
  summary: "Joins the writes of a short time into one",
  only: "streams",
  params: {
    time: {
      type: "duration",
      positional: true,
      default: "100ms",
      help: "how long the first waits for others",
    },
  },
  create({ time }) {
    const budget = { held: 0 };
    return ({ next }) => {
      const backlog = new Backlog(next, budget);
      let parts: Uint8Array[] = [];
      let size = 0;
      let timer: ReturnType<typeof setTimeout> | undefined;
      function flush(): Backlog {
        clearTimeout(timer);
        if (parts.length > 0) backlog.push(concat(parts));
        [parts, size] = [[], 0];
        return backlog;
      }
      next.signal.addEventListener("abort", flush);
      return {
        write(bytes) {
          if (parts.push(new Uint8Array(bytes)) === 1) timer = setTimeout(flush, time);
          size += bytes.length;
          if (size >= MAX_BYTES || parts.length >= MAX_PARTS) flush();
          return backlog.room();
        },
        end: () => flush().end(),
        abort: (how) => flush().abort(how),
      };
    };
  },
});
