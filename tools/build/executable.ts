/** Compiles a bundle into an executable. */

import { bundle, ENTRY } from "./bundle.ts";
import { buildSelfExtracting } from "./fallback.ts";
import { BuildError, deno, RUNTIME_FLAGS, WORKER_ENTRY } from "./project.ts";

/** The executable's name on this system. */
export const EXECUTABLE: string = Deno.build.os === "windows" ? "framecat.exe" : "framecat";

/** `deno compile` could not download the runtime that it puts in an executable. */
class RuntimeUnavailableError extends BuildError {}

/** Runs `deno compile` on a bundle, for this machine unless a target is given. */
export async function compile(bundled: string, output: string, target?: string): Promise<void> {
  const flags = [...RUNTIME_FLAGS, "--no-check", "--output", output, ...target ? ["--target", target] : []];
  try {
    await deno("compile", ...flags, "--include", `${bundled}/${WORKER_ENTRY}`, `${bundled}/${ENTRY}`);
  } catch (error) {
    const [, cause] = /Setting up base binary\.?\s+(?:\d+: )?(.*)/.exec(String(error)) ?? [];
    if (cause === undefined) throw error;
    throw new RuntimeUnavailableError(
      `deno compile cannot get its runtime for ${target ?? Deno.build.target}: ${cause}`,
    );
  }
}

/** Builds an executable for this machine in `scratch` and returns its path. Warns if it builds the fallback. */
export async function buildForThisMachine(scratch: string): Promise<string> {
  const bundled = `${scratch}/bundle`;
  const output = `${scratch}/${EXECUTABLE}`;
  await bundle(bundled, "compile");
  try {
    await compile(bundled, output);
  } catch (error) {
    if (!(error instanceof RuntimeUnavailableError) || Deno.build.os === "windows") throw error;
    console.error(error.message);
    console.error("Building the fallback: a self-extracting file that holds this Deno and the bundle.");
    await Deno.writeFile(output, await buildSelfExtracting(`${scratch}/payload`), { mode: 0o755 });
  }
  return output;
}
