import { concat } from "../../../core/bytes.ts";
import { defineFault } from "./definition.ts";
import { WriteQueue } from "./write_queue.ts";

/** A merged write of this size, or of this many parts, is sent without waiting any longer. */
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
    const usage = { queuedBytes: 0 };
    return ({ next }) => {
      const queue = new WriteQueue(next, usage);
      let parts: Uint8Array[] = [];
      let size = 0;
      let timer: ReturnType<typeof setTimeout> | undefined;
      function flush(): WriteQueue {
        clearTimeout(timer);
        if (parts.length > 0) queue.push(concat(parts));
        [parts, size] = [[], 0];
        return queue;
      }
      next.signal.addEventListener("abort", flush);
      return {
        write(bytes) {
          if (parts.push(new Uint8Array(bytes)) === 1) timer = setTimeout(flush, time);
          size += bytes.length;
          if (size >= MAX_BYTES || parts.length >= MAX_PARTS) flush();
          return queue.ready();
        },
        end: () => flush().end(),
        abort: (how) => flush().abort(how),
      };
    };
  },
});
