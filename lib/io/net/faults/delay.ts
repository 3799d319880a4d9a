import { defineFault } from "./definition.ts";
import { sleepUntil, WriteQueue } from "./write_queue.ts";

export const delay = defineFault({
  name: "delay",
  summary: "Adds latency, without lowering the throughput or changing the order",
  params: {
    time: { type: "duration", positional: true, required: true, help: "how late everything arrives" },
    jitter: { type: "duration", default: "0", help: "the most that this varies, either way" },
  },
  isRandom: ({ jitter }) => jitter > 0,
  create({ time, jitter }) {
    const usage = { queuedBytes: 0 };
    return ({ next, random }) => {
      const queue = new WriteQueue(next, usage);
      const due = () => performance.now() + time + (2 * random() - 1) * jitter;
      return {
        write(bytes) {
          queue.push(new Uint8Array(bytes), due());
          return queue.ready();
        },
        end: () => sleepUntil(due(), next.signal).then(() => queue.end()),
        abort: (how) => queue.abort(how),
      };
    };
  },
});
