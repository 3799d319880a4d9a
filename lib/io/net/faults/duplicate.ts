import { chanceParam, defineFault } from "./definition.ts";

export const duplicate = defineFault({
  name: "duplicate",
  summary: "Sends some datagrams twice",
  only: "datagrams",
  params: { chance: chanceParam("a datagram is repeated") },
  isRandom: () => true,
  create: ({ chance }) => ({ next, random }) => ({
    async write(bytes) {
      await next.write(bytes);
      if (random() < chance) await next.write(bytes);
    },
  }),
});
