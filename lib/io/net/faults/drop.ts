import { chanceParam, defineFault } from "./definition.ts";

export const drop = defineFault({
  name: "drop",
  summary: "Loses some datagrams",
  only: "datagrams",
  params: { chance: chanceParam("a datagram is lost") },
  isRandom: () => true,
  create: ({ chance }) => ({ next, random }) => ({
    async write(bytes) {
      if (random() >= chance) await next.write(bytes);
    },
  }),
});
