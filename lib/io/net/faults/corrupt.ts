import { chanceParam, defineFault } from "./definition.ts";

export const corrupt = defineFault({
  name: "corrupt",
  summary: "Flips one bit in some of the bytes",
  params: { chance: chanceParam("a byte is changed") },
  isRandom: () => true,
  create: ({ chance }) => ({ next, random }) => {
    // Drawing the distance to the next damaged byte makes the damage independent of read boundaries.
    const distance = () => chance === 0 ? Infinity : Math.floor(Math.log1p(-random()) / Math.log1p(-chance));
    let at = distance();
    return {
      write(bytes) {
        const passed = at < bytes.length ? new Uint8Array(bytes) : bytes;
        for (; at < bytes.length; at += 1 + distance()) passed[at] ^= 1 << Math.floor(random() * 8);
        at -= bytes.length;
        return next.write(passed);
      },
    };
  },
});
