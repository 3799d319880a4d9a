// `deno task compile`: builds dist/framecat for this machine.

import { buildForThisMachine, EXECUTABLE } from "./build/executable.ts";
import { task } from "./build/project.ts";

await task("compile", async (scratch) => {
  await Deno.rename(await buildForThisMachine(scratch), `dist/${EXECUTABLE}`);
  console.log(`dist/${EXECUTABLE}`);
});
