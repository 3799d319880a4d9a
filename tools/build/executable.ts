/** From source to bundle, and from bundle to executable. */

import { selfExtracting } from "./fallback.ts";
import { BuildError, deno, RUNTIME_FLAGS } from "./project.ts";

/** The executable's name on this system. */
export const EXECUTABLE: string = Deno.build.os === "windows" ? "framecat.exe" : "framecat";

/** `deno compile` could not download the runtime that it puts in an executable. */
class NoRuntime extends BuildError {}

/** What `deno bundle` puts first when a library is CommonJS. Importing node:module would add 15 ms to every start. */
const EAGER_REQUIRE = /import ?\{ ?createRequire as (\w+) ?\} ?from ?"node:module";/;
const LAZY_REQUIRE = 'const $1=url=>id=>process.getBuiltinModule("node:module").createRequire(url)(id);';

/** How cborg asks whether it may use Buffer. The question alone loads Node's globals, which takes 20 ms. */
const ASKS_FOR_NODE = "globalThis.process&&!globalThis.process.browser&&";

/**
 * Bundles the program and its libraries as one module, in which a lazy import still runs only on first use.
 * Splitting it is slower, since Deno reads every part at each start.
 */
export async function bundle(path: string): Promise<void> {
  await deno("bundle", "--quiet", "--minify", "--output", path, "main.ts");
  const text = await Deno.readTextFile(path);
  await Deno.writeTextFile(path, text.replace(EAGER_REQUIRE, LAZY_REQUIRE).replace(ASKS_FOR_NODE, "false&&"));
}

/** Runs `deno compile` on a bundle, for this machine unless a target is given. */
export async function compile(bundled: string, output: string, target?: string): Promise<void> {
  const flags = [...RUNTIME_FLAGS, "--no-check", "--output", output, ...target ? ["--target", target] : []];
  try {
    await deno("compile", ...flags, bundled);
  } catch (error) {
    const [, cause] = /Setting up base binary\.?\s+(?:\d+: )?(.*)/.exec(String(error)) ?? [];
    if (cause === undefined) throw error;
    throw new NoRuntime(`deno compile cannot get its runtime for ${target ?? Deno.build.target}: ${cause}`);
  }
}

/** Builds an executable for this machine in `scratch` and gives its path. It says so if that is the fallback. */
export async function buildForThisMachine(scratch: string): Promise<string> {
  const [bundled, output] = [`${scratch}/main.mjs`, `${scratch}/${EXECUTABLE}`];
  await bundle(bundled);
  try {
    await compile(bundled, output);
  } catch (error) {
    if (!(error instanceof NoRuntime) || Deno.build.os === "windows") throw error;
    console.error(error.message);
    console.error("Building the fallback: a self-extracting file that holds this Deno and the bundle.");
    await Deno.writeFile(output, await selfExtracting(bundled, `${scratch}/payload`), { mode: 0o755 });
  }
  return output;
}
