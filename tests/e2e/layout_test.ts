// The shape of the tree: which part may import which, and where each kind of dependency lives.

import { assert, assertEquals } from "@std/assert";

const root = new URL("../../", import.meta.url);
const lib = new URL("lib/", root);

/** Lowest first. A part of `lib` imports only from itself and those before it. */
const LAYERS = [
  ...[
    "core",
    "runtime",
    "engine",
    "stages",
    "protocols",
    "analysis",
    "io",
    "registry.ts",
    "common_stages.ts",
    "streams",
  ],
  ...["output", "session", "commands", "mod.ts"],
];

/** C's declarations nest in each other, so the functions that parse them call each other. */
const C_GRAMMAR = "stages/struct/c/";

function* filesIn(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) yield* filesIn(new URL(`${name}/`, folder));
    else yield new URL(name, folder);
  }
}

const inLib = (url) => url.href.slice(lib.href.length);
const namesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name);

/** Each module by its path in `lib`, with its code and the modules that it imports, for types too. */
const modules = new Map([...filesIn(lib)].map((url) => {
  const code = Deno.readTextFileSync(url).replace(/\/\*\*[^]*?\*\//g, "");
  const paths = [...code.matchAll(/(?:from |import\(\s*)"(\.[^"]+\.ts)"/g)];
  return [inLib(url), { code, imports: paths.map(([, path]) => inLib(new URL(path, url))) }];
}));

const layerOf = (path) => LAYERS.indexOf(path.split("/")[0]);

/** The modules in these folders whose code matches a pattern. */
function matching(folders, pattern) {
  return [...modules].filter(([path, { code }]) => folders.includes(path.split("/")[0]) && pattern.test(code))
    .map(([path]) => path);
}

Deno.test("folders import only downwards", () => {
  assertEquals(namesIn(lib).sort(), LAYERS.toSorted());
  const imports = [...modules].flatMap(([path, { imports }]) => imports.map((target) => [path, target]));
  assert(imports.length > 100);
  assertEquals(imports.filter(([path, target]) => layerOf(target) > layerOf(path)), []);
});

Deno.test("no modules import each other in a circle, except in the C grammar", () => {
  const cycles = [];
  const visited = new Set();
  function visit(path, trail) {
    if (trail.includes(path)) return cycles.push(trail.slice(trail.indexOf(path)));
    if (visited.has(path)) return;
    visited.add(path);
    for (const target of modules.get(path).imports) visit(target, [...trail, path]);
  }
  for (const path of modules.keys()) visit(path, []);
  assertEquals(cycles.filter((cycle) => !cycle.every((path) => path.startsWith(C_GRAMMAR))), []);
});

Deno.test("stages know nothing of sockets, files, the terminal or the clock", () => {
  const folders = ["engine", "stages", "protocols", "analysis"];
  const pattern = /\bDeno\.\w+|\bconsole\.\w+|\bsetTimeout\b|\bDate\.now\b/;
  // This one reads schemas for the layers above, and no stage imports it.
  assertEquals(matching(folders, pattern), ["stages/text/text_file.ts"]);
});

Deno.test("only lib/runtime leans on libc, /proc or the runtime's private parts", () => {
  const pattern = /Deno\.(dlopen|Unsafe|internal)|\b_handle\b|["`]\/proc\b|globalThis/;
  assertEquals(matching(LAYERS.filter((name) => name !== "runtime"), pattern), []);
  assert(matching(["runtime"], pattern).length > 0);
});

Deno.test("tests mirror the folders of lib, and no file is numbered", () => {
  const tests = new URL("tests/", root);
  const folders = LAYERS.filter((name) => !name.endsWith(".ts"));
  assertEquals(namesIn(tests).sort(), [...folders, "e2e", "support"].sort());
  assertEquals([...filesIn(tests)].filter(({ pathname }) => /\/\d[^/]*_test\.ts$/.test(pathname)), []);
});
