import { Backlog } from "./backlog.ts";
import { chanceOf, defineFault } from "./definition.ts";

export const reorder = defineFault({
  name: "reorder",
  summary: "Lets some datagrams be overtaken by the next",
  only: "datagrams",
  params: {
    chance: chanceOf("a datagram is held back"),
    wait: { type: "duration", default: "200ms", help: "how long it waits for a next one" },
  },
  isRandom: () => true,
  create({ chance, wait }) {
    const budget = { held: 0 };
    return ({ next, random }) => {
      const backlog = new Backlog(next, budget);
      let held: Uint8Array | undefined;
      let timer: ReturnType<typeof setTimeout> | undefined;
      function release(): Backlog {
        clearTimeout(timer);
        if (held) backlog.push(held);
        held = undefined;
        return backlog;
      }
      next.signal.addEventListener("abort", release);
      return {
        write(bytes) {
          if (random() < chance && held === undefined) {
            held = new Uint8Array(bytes);
            timer = setTimeout(release, wait);
          } else {
            backlog.push(new Uint8Array(bytes));
            release();
          }
          return backlog.room();
        },
        end: () => release().end(),
      };
    };
  },
});
