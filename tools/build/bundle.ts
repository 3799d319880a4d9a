/**
 * From source to a folder of modules that starts quickly. All that a plain `decode` needs is one module, whose top
 * level V8 keeps compiled in its cache; each other part is read when it is first imported.
 */

import { rolldown } from "rolldown";
import { applyPatches, PATCHES } from "./patches.ts";
import { BuildError, deno } from "./project.ts";

/** The module of a bundle that runs the program. */
export const ENTRY = "main.mjs";

/** How `deno bundle` names the chunk of the `decode` command, which is loaded with the entry. */
const DECODE_CHUNK_PREFIX = "decode-";

/** Has Deno resolve the imports and cut the code at each lazy one. Gives the module that begins the rest. */
async function split(folder: string): Promise<string> {
  await deno("bundle", "--quiet", "--minify", "--code-splitting", "--outdir", folder, "main.ts");
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name);
  const decodeChunks = names.filter((name) => name.startsWith(DECODE_CHUNK_PREFIX));
  if (decodeChunks.length === 0) {
    throw new BuildError(
      `deno bundle made no chunk named ${DECODE_CHUNK_PREFIX}*; update tools/build/bundle.ts`,
    );
  }
  const eager = [...decodeChunks, "main.js"];
  await Deno.writeTextFile(`${folder}/start.js`, eager.map((name) => `import "./${name}";`).join("\n"));
  return `${folder}/start.js`;
}

/**
 * Bundles the program and its libraries into a new folder, for `deno compile` or for `deno run`. `deno bundle` alone
 * gives either one module, which is compiled piece by piece at each start, or dozens for the smallest run.
 */
export async function bundle(folder: string, use: "compile" | "run"): Promise<void> {
  const pieces = `${folder}-pieces`;
  await using build = await rolldown({
    input: await split(pieces),
    platform: "neutral",
    external: /^node:/,
    preserveEntrySignatures: false,
    checks: { ineffectiveDynamicImport: false },
  });
  const { output } = await build.generate({
    minify: true,
    entryFileNames: ENTRY,
    chunkFileNames: "[hash].mjs",
    // The entry waits for the whole run, so no other module may depend on it.
    codeSplitting: { groups: [{ name: "core", tags: ["$initial"], test: /-\w+\.js$/ }] },
  });
  const chunks = output.filter((part) => part.type === "chunk");
  const patched = applyPatches(chunks.map(({ code }) => code), PATCHES[use]);
  await Deno.mkdir(folder);
  for (const [index, { fileName }] of chunks.entries()) {
    await Deno.writeTextFile(`${folder}/${fileName}`, patched[index]);
  }
  await Deno.remove(pieces, { recursive: true });
}
