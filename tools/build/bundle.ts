/**
 * Bundles the source into a folder of modules that starts quickly. Each module costs some time beyond its size, so all
 * that any `decode` needs is in one, and what `pretty`, the full registry and `auto` add is in one each. The rest are read
 * when first imported.
 */

import { type CodeSplittingGroup, rolldown } from "rolldown";
import pageScript from "../../lib/output/viewer/page_script.ts";
import { withoutFacades } from "./facades.ts";
import { applyPatches, PATCHES } from "./patches.ts";
import { BuildError, deno, WORKER_ENTRY } from "./project.ts";
import { copyWithMarks, modulesLoadedBy } from "./startup.ts";

/** The module of a bundle that runs the program. */
export const ENTRY = "main.mjs";

/** The source of the Worker's entry, without its extension. */
const WORKER_SOURCE = "lib/session/worker/worker_main";

/** How `deno bundle` names the chunk of the module that bundles the viewer's page when framecat runs from source. */
const PAGE_CHUNK_PREFIX = "page_script-";

/** The name of the chunk in a folder that has a prefix. */
function chunkNamed(folder: string, prefix: string): string {
  for (const { name } of Deno.readDirSync(folder)) if (name.startsWith(prefix)) return name;
  throw new BuildError(`deno bundle made no chunk named ${prefix}*; update tools/build/bundle.ts`);
}

/** Runs `deno bundle` to resolve imports and split the code at each dynamic import. Returns the entries' paths. */
async function split(folder: string): Promise<Record<string, string>> {
  await deno(
    "bundle",
    "--quiet",
    "--minify",
    "--code-splitting",
    "--outdir",
    folder,
    "main.ts",
    `${WORKER_SOURCE}.ts`,
  );
  // A built program has neither the page's source nor a bundler, so it gets the result as a string.
  const pageChunk = chunkNamed(folder, PAGE_CHUNK_PREFIX);
  await Deno.writeTextFile(`${folder}/${pageChunk}`, `export default ${JSON.stringify(pageScript)};`);
  return { [ENTRY]: `${folder}/main.js`, [WORKER_ENTRY]: `${folder}/${WORKER_SOURCE}.js` };
}

/** The chunks of a split program that are to be joined, since a `decode` loads them together. */
async function startupGroups(folder: string): Promise<CodeSplittingGroup[]> {
  const marked = `${folder}/marked`;
  await copyWithMarks(folder, marked);
  const group = async (name: string, ...options: string[]) => {
    const loaded = await modulesLoadedBy(`${marked}/main.js`, ["decode", ...options]);
    // The entry's top-level await lasts for the whole run, so no other module may depend on the entry.
    loaded.delete("main.js");
    return { name, test: (path: string) => loaded.has(path.split(/[\\/]/).at(-1)!) };
  };
  return Promise.all([
    group("core", "--as=raw", "--output=json"),
    group("pretty", "--as=raw"),
    group("stages", "--as=text"),
    group("auto"),
  ]);
}

/**
 * Bundles the program and its libraries into a new folder, for `deno compile` or for `deno run`. `deno bundle` alone
 * gives either one module, which is compiled function by function at each start, or dozens even for the smallest run.
 */
export async function bundle(folder: string, use: "compile" | "run"): Promise<void> {
  const splitFolder = `${folder}-split`;
  await using build = await rolldown({
    input: await split(splitFolder),
    platform: "neutral",
    external: /^node:/,
    preserveEntrySignatures: false,
    checks: { ineffectiveDynamicImport: false },
  });
  const { output } = await build.generate({
    minify: true,
    entryFileNames: "[name]",
    chunkFileNames: "[hash].mjs",
    codeSplitting: { groups: await startupGroups(splitFolder) },
  });
  const chunks = output.filter((part) => part.type === "chunk");
  const modules = withoutFacades(new Map(chunks.map(({ fileName, code }) => [fileName, code])));
  const patched = applyPatches([...modules.values()], PATCHES[use]);
  await Deno.mkdir(folder);
  for (const [index, fileName] of [...modules.keys()].entries()) {
    await Deno.writeTextFile(`${folder}/${fileName}`, patched[index]);
  }
  await Deno.remove(splitFolder, { recursive: true });
}
