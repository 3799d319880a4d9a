import { assertEquals } from "@std/assert";
import { inSubprocess } from "./support.ts";

/** Every build has the V8 flags of the `start` task. */
const flags = /--v8-flags=\S+/.exec(Deno.readTextFileSync(new URL("../../deno.json", import.meta.url)));
const ASSUMED = "Assumed that the V8 flags of the start task give a global gc() that collects at once";

Deno.test("garbage: it is collected after 20 MiB of copies, and not before", async () => {
  const alive = await inSubprocess(["garbage.ts"], async ({ noteCopy }) => {
    const alive = [];
    const garbage = new WeakRef({});
    for (const bytes of [19 * 2 ** 20, 2 ** 20]) {
      // A WeakRef keeps its target until the end of the task that last used it.
      await new Promise((resolve) => setTimeout(resolve));
      noteCopy(bytes);
      alive.push(garbage.deref() !== undefined);
    }
    return alive;
  }, { flags });
  assertEquals(alive, [true, false], ASSUMED);
});

Deno.test("garbage: socket events collect a large heap, and leave a small one alone", async () => {
  const alive = await inSubprocess(["garbage.ts"], async ({ noteEvent }) => {
    const alive = [];
    const ballast = [];
    for (const megabytes of [0, 64]) {
      for (let i = 0; i < megabytes; i++) ballast.push(new Array(125_000).fill(0.5));
      globalThis.gc?.();
      const garbage = new WeakRef({});
      await new Promise((resolve) => setTimeout(resolve));
      for (let i = 0; i < 512; i++) noteEvent();
      alive.push(garbage.deref() !== undefined);
    }
    return [...alive, ballast.length];
  }, { flags });
  assertEquals(alive, [true, false, 64], `${ASSUMED}, and that Deno.memoryUsage measures V8's heap`);
});
