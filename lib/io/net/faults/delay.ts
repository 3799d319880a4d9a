import { Backlog, sleepUntil } from "./backlog.ts";
import { defineFault } from "./definition.ts";

export const delay = defineFault({
  name: "delay",
  summary: "Adds latency, without lowering the throughput or changing the order",
  params: {
    time: { type: "duration", positional: true, required: true, help: "how late everything arrives" },
    jitter: { type: "duration", default: "0", help: "the most that this varies, either way" },
  },
  isRandom: ({ jitter }) => jitter > 0,
  create({ time, jitter }) {
    const budget = { held: 0 };
    return ({ next, random }) => {
      const backlog = new Backlog(next, budget);
      const due = () => performance.now() + time + (2 * random() - 1) * jitter;
      return {
        write(bytes) {
          backlog.push(new Uint8Array(bytes), due());
          return backlog.room();
        },
        end: () => sleepUntil(due(), next.signal).then(() => backlog.end()),
        abort: (how) => backlog.abort(how),
      };
    };
  },
});
