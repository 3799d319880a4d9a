// Compressors and decompressors that are dropped in mid-stream, as happens in a trial run during diagnosis.

import { assertEquals } from "@std/assert";
import { run, testWith } from "../../support/peers.ts";
import { CAP } from "./capped.ts";

const folder = new URL("../../../lib/stages/compression/", import.meta.url);

/** How many to drop in each round, and how. Forty rounds would take about a gigabyte if nothing were freed. */
const DROPS = {
  compressor: [100, `new Compressor("gzip").write(text)`],
  decompressor: [600, `new Decompressor("gzip").write(unfinished, () => {})`],
};

for (const [name, [count, drop]] of Object.entries(DROPS)) {
  testWith(["prlimit"], `a dropped ${name} gives its memory back`, async () => {
    const script = `
      import { Compressor } from "${folder}compressor.ts";
      import { Decompressor } from "${folder}decompressor.ts";
      const text = new Uint8Array(100);
      const unfinished = new Compressor("gzip").write(text);
      for (let round = 0; round < 40; round++) {
        for (let n = 0; n < ${count}; n++) ${drop};
        gc();
        await new Promise((resolve) => setTimeout(resolve));
      }`;
    const words = [`--data=${CAP}`, Deno.execPath(), "eval", "--no-config", "--v8-flags=--expose-gc", script];
    const { code, stderr } = await run("prlimit", words);
    assertEquals(code, 0, stderr);
  });
}
