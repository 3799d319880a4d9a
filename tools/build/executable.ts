/** From source to bundle, and from bundle to executable. */

import { BuildError, deno, RUNTIME_FLAGS } from "./project.ts";

/** `deno compile` could not download the runtime that it puts in an executable. */
export class NoRuntime extends BuildError {}

/**
 * Bundles the program and its libraries into a folder, as main.js and the parts that it imports. One file would
 * load every library at each start; parts keep lazy imports lazy.
 */
export async function bundle(folder: string): Promise<void> {
  await deno(
    "bundle",
    "--quiet",
    "--code-splitting",
    "--minify",
    "--keep-names",
    "--outdir",
    folder,
    "main.ts",
  );
}

/** Runs `deno compile` on a bundle, for this machine unless a target is given. */
export async function compile(folder: string, output: string, target?: string): Promise<void> {
  const flags = [...RUNTIME_FLAGS, "--no-check", "--output", output, ...target ? ["--target", target] : []];
  try {
    await deno("compile", ...flags, `${folder}/main.js`);
  } catch (error) {
    const [, cause] = /Setting up base binary\.?\s+(?:\d+: )?(.*)/.exec(String(error)) ?? [];
    if (cause === undefined) throw error;
    throw new NoRuntime(`deno compile cannot get its runtime for ${target ?? Deno.build.target}: ${cause}`);
  }
}
