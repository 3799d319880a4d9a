/**
 * From source to a folder of modules that starts quickly. All that a plain `decode` needs is one module, whose top
 * level V8 keeps compiled in its cache; each other part is read when it is first imported.
 */

import { rolldown } from "rolldown";
import { deno } from "./project.ts";

/** The module of a bundle that runs the program. */
export const ENTRY = "main.mjs";

/** What `deno bundle` puts first when a library is CommonJS. Importing node:module would add 15 ms to every start. */
const EAGER_REQUIRE = /import ?\{ ?createRequire as (\w+) ?\} ?from ?"node:module";?/;
const LAZY_REQUIRE = 'const $1=url=>id=>process.getBuiltinModule("node:module").createRequire(url)(id);';

/** How cborg asks whether it may use Buffer. The question alone loads Node's globals, which takes 20 ms. */
const ASKS_FOR_NODE = /globalThis\.process ?&& ?!globalThis\.process\.browser ?&&/;

/** `deno run` reads at its start every module whose name it can see, whether or not it is ever imported. */
const LAZY_IMPORT = /\bimport\((`\.\/[\w-]+\.mjs`)\)/g;

/** Has Deno resolve the imports and cut the code at each lazy one. Gives the module that begins the rest. */
async function split(folder: string): Promise<string> {
  await deno("bundle", "--quiet", "--minify", "--code-splitting", "--outdir", folder, "main.ts");
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name);
  const eager = [...names.filter((name) => name.startsWith("decode-")), "main.js"];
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
  await Deno.mkdir(folder);
  for (const part of output.filter((part) => part.type === "chunk")) {
    const code = part.code.replace(EAGER_REQUIRE, LAZY_REQUIRE).replace(ASKS_FOR_NODE, "false&&");
    const text = use === "run" ? code.replace(LAZY_IMPORT, "import(String($1))") : code;
    await Deno.writeTextFile(`${folder}/${part.fileName}`, text);
  }
  await Deno.remove(pieces, { recursive: true });
}
