// `deno task install [FOLDER]`: builds the executable into a folder, by default ~/.local/bin.

import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { causeOf } from "../lib/core/errors.ts";
import { buildForThisMachine, EXECUTABLE } from "./build/executable.ts";
import { BuildError, task } from "./build/project.ts";

await task("install", async (scratch) => {
  const folder = resolve(Deno.env.get("INIT_CWD") ?? ".", Deno.args[0] ?? join(homedir(), ".local", "bin"));
  const path = join(folder, EXECUTABLE);
  const built = await buildForThisMachine(scratch);
  try {
    await Deno.mkdir(folder, { recursive: true });
    // A running executable cannot be written to, but it can be replaced.
    await Deno.copyFile(built, `${path}.new`);
    await Deno.rename(`${path}.new`, path);
  } catch (error) {
    throw new BuildError(`cannot write ${path}: ${causeOf(error)}`);
  }
  console.log(path);
  if (!Deno.env.get("PATH")?.split(delimiter).includes(folder)) console.error(`Add ${folder} to your PATH.`);
});
