/** Edits to the minified bundle. Each depends on the exact output of a bundler or a library. */

import { BuildError, WORKER_ENTRY } from "./project.ts";

/** A search and replace in every module of a bundle. */
export interface Patch {
  /** What the patch achieves, for the error message. */
  purpose: string;
  /** A global pattern. */
  pattern: RegExp;
  replacement: string;
}

/** `deno bundle` imports node:module first when a library is CommonJS. That would add 15 ms to every start. */
const LAZY_REQUIRE: Patch = {
  purpose: "load node:module on first use",
  pattern: /import ?\{ ?createRequire as (\w+) ?\} ?from ?"node:module";?/g,
  replacement: 'const $1=url=>id=>process.getBuiltinModule("node:module").createRequire(url)(id);',
};

/** cborg checks whether it may use Buffer. The check alone loads Node's globals, which takes 20 ms. */
const SKIP_BUFFER_CHECK: Patch = {
  purpose: "skip cborg's check for Buffer",
  pattern: /globalThis\.process ?&& ?!globalThis\.process\.browser ?&&/g,
  replacement: "false&&",
};

/** At start-up, `deno run` reads every module whose name is a literal, whether or not it is ever imported. */
const HIDE_LAZY_IMPORTS: Patch = {
  purpose: "hide lazy imports from deno run",
  pattern: /\bimport\((`\.\/[\w-]+\.mjs`)\)/g,
  replacement: "import(String($1))",
};

/** Neither bundler follows the URL of a Worker's entry. */
const LOCATE_WORKER: Patch = {
  purpose: "point the Worker at its entry in the bundle",
  pattern: /\.\/worker_main\.ts\b/g,
  replacement: `./${WORKER_ENTRY}`,
};

/** The patches for each Deno command that a bundle can be built for. */
export const PATCHES: Record<"compile" | "run", readonly Patch[]> = {
  compile: [LOCATE_WORKER, LAZY_REQUIRE, SKIP_BUFFER_CHECK],
  run: [LOCATE_WORKER, LAZY_REQUIRE, SKIP_BUFFER_CHECK, HIDE_LAZY_IMPORTS],
};

/**
 * Returns the patched code of each module. Throws a BuildError if a patch matches in none of them, since
 * nothing else in a build would reveal that the program starts more slowly, or cannot find its Worker.
 */
export function applyPatches(modules: readonly string[], patches: readonly Patch[]): string[] {
  const unmatched = patches.filter(({ pattern }) => modules.every((code) => code.search(pattern) < 0));
  if (unmatched.length > 0) {
    const lines = unmatched.map(({ purpose, pattern }) => `\n  ${purpose}: ${pattern}`).join("");
    throw new BuildError(
      `these patches match nothing in the bundle; update or remove them in tools/build/patches.ts:${lines}`,
    );
  }
  return modules.map((code) =>
    patches.reduce((patched, { pattern, replacement }) => patched.replace(pattern, replacement), code)
  );
}
