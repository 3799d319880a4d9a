/**
 * Bundles the source into a folder of modules that starts quickly. Everything that a plain `decode` needs is in one
 * module, whose top level V8 keeps compiled in its code cache. Every other module is read when first imported.
 */

import { rolldown } from "rolldown";
import pageScript from "../../lib/output/viewer/page_script.ts";
import { applyPatches, PATCHES } from "./patches.ts";
import { BuildError, deno, WORKER_ENTRY } from "./project.ts";

/** The module of a bundle that runs the program. */
export const ENTRY = "main.mjs";

/** The source of the Worker's entry, without its extension. */
const WORKER_SOURCE = "lib/session/worker/worker_main";

/** How `deno bundle` names the chunk of the `decode` command, which is loaded with the entry. */
const DECODE_CHUNK_PREFIX = "decode-";
/** How it names the chunk of the module that bundles the viewer's page when framecat runs from source. */
const PAGE_CHUNK_PREFIX = "page_script-";

/** The names of the chunks in a folder that have a prefix. There must be one. */
function chunksNamed(folder: string, prefix: string): string[] {
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).filter((name) =>
    name.startsWith(prefix)
  );
  if (names.length > 0) return names;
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
  const [pageChunk] = chunksNamed(folder, PAGE_CHUNK_PREFIX);
  await Deno.writeTextFile(`${folder}/${pageChunk}`, `export default ${JSON.stringify(pageScript)};`);
  const eager = [...chunksNamed(folder, DECODE_CHUNK_PREFIX), "main.js"];
  await Deno.writeTextFile(`${folder}/start.js`, eager.map((name) => `import "./${name}";`).join("\n"));
  return { [ENTRY]: `${folder}/start.js`, [WORKER_ENTRY]: `${folder}/${WORKER_SOURCE}.js` };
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
    // The entry's top-level await lasts for the whole run, so no other module may depend on the entry.
    codeSplitting: { groups: [{ name: "core", tags: ["$initial"], test: /-\w+\.js$/ }] },
  });
  const chunks = output.filter((part) => part.type === "chunk");
  const patched = applyPatches(chunks.map(({ code }) => code), PATCHES[use]);
  await Deno.mkdir(folder);
  for (const [index, { fileName }] of chunks.entries()) {
    await Deno.writeTextFile(`${folder}/${fileName}`, patched[index]);
  }
  await Deno.remove(splitFolder, { recursive: true });
}
