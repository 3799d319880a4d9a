/** Finds out which modules a run loads, by running it. */

import { run } from "./project.ts";

const MARK = "loaded:";

/** Copies a folder of modules, so that each says on stdout when it is loaded. */
export async function copyWithMarks(folder: string, copy: string): Promise<void> {
  await Deno.mkdir(copy);
  for await (const { name, isFile } of Deno.readDir(folder)) {
    if (!isFile) continue;
    const code = await Deno.readTextFile(`${folder}/${name}`);
    await Deno.writeTextFile(`${copy}/${name}`, `console.log("\\n${MARK}${name}");${code}`);
  }
}

/** The names of the modules that load when the marked program runs with these arguments and no input. */
export async function modulesLoadedBy(program: string, args: readonly string[]): Promise<Set<string>> {
  const output = await run(Deno.execPath(), ["run", "--allow-all", "--no-config", program, ...args]);
  const lines = new TextDecoder().decode(output).split("\n");
  return new Set(lines.filter((line) => line.startsWith(MARK)).map((line) => line.slice(MARK.length)));
}
