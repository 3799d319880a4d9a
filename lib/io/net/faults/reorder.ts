import { chanceParam, defineFault } from "./definition.ts";
import { WriteQueue } from "./write_queue.ts";

export const reorder = defineFault({
  name: "reorder",
  summary: "Lets some datagrams be overtaken by the next",
  only: "datagrams",
  params: {
    chance: chanceParam("a datagram is held back"),
    wait: { type: "duration", default: "200ms", help: "how long it waits for a next one" },
  },
  isRandom: () => true,
  create({ chance, wait }) {
    const usage = { queuedBytes: 0 };
    return ({ next, random }) => {
      const queue = new WriteQueue(next, usage);
      let held: Uint8Array | undefined;
      let timer: ReturnType<typeof setTimeout> | undefined;
      function release(): WriteQueue {
        clearTimeout(timer);
        if (held) queue.push(held);
        held = undefined;
        return queue;
      }
      next.signal.addEventListener("abort", release);
      return {
        write(bytes) {
          if (random() < chance && held === undefined) {
            held = new Uint8Array(bytes);
            timer = setTimeout(release, wait);
          } else {
            queue.push(new Uint8Array(bytes));
            release();
          }
          return queue.ready();
        },
        end: () => release().end(),
      };
    };
  },
});
