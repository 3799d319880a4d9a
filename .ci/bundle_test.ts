// The build must fail when the bundler's assumptions do not hold. Each test builds a small stand-in project.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { run, tempFolder } from "../tests/support/peers.ts";
import { ROOT } from "./smoke.ts";

/** For each patch, code that a bundle turns into what the patch looks for. */
const TARGETS = {
  "point the Worker at its entry in the bundle": 'console.log(new URL("./worker_main.ts", import.meta.url));',
  "load node:module on first use":
    'import { createRequire } from "node:module"; console.log(createRequire(import.meta.url));',
  "skip cborg's check for Buffer":
    "console.log(globalThis.process && !globalThis.process.browser && globalThis.Buffer);",
  "hide lazy imports from deno run": 'if (Deno.args[0]) await import("./lazy.ts");',
};

/** Bundles a program with these lines. Returns the exit code, stderr and, on success, all the bundled code. */
async function bundleOf(lines) {
  using folder = tempFolder();
  // The export is unused, so the page gets a chunk of its own but leaves no lazy import in the bundle.
  const load = 'export const load = () => import("./page_script.ts");';
  folder.file("main.ts", [...lines, load].join("\n"));
  folder.file("page_script.ts", 'export default "page";');
  Deno.mkdirSync(folder.file("lib/session/worker"), { recursive: true });
  folder.file("lib/session/worker/worker_main.ts", 'console.log("worker");');
  folder.file("lazy.ts", 'console.log("lazy");');
  const script = `
    import { bundle } from "${ROOT}tools/build/bundle.ts";
    import { task } from "${ROOT}tools/build/project.ts";
    await task("bundle", () => bundle("out", "run"));`;
  const args = ["eval", "--quiet", "--config", `${ROOT}deno.json`, script];
  const { code, stderr } = await run(Deno.execPath(), args, { cwd: folder.path });
  const names = code === 0 ? Array.from(Deno.readDirSync(folder.file("out")), ({ name }) => name) : [];
  return {
    code,
    stderr,
    text: names.map((name) => Deno.readTextFileSync(folder.file(`out/${name}`))).join(),
  };
}

Deno.test("a bundle in which every patch matches is built, and patched", async () => {
  const { code, stderr, text } = await bundleOf(Object.values(TARGETS));
  assertEquals(code, 0, stderr);
  for (const patched of ['getBuiltinModule("node:module")', "false&&", "import(String("]) {
    assertStringIncludes(text, patched);
  }
});

for (const purpose of Object.keys(TARGETS)) {
  Deno.test(`the build fails if the patch to ${purpose} matches nothing`, async () => {
    const { [purpose]: _, ...others } = TARGETS;
    const { code, stderr } = await bundleOf(Object.values(others));
    assertEquals(code, 1);
    assertStringIncludes(stderr, "match nothing");
    assertEquals(Object.keys(TARGETS).filter((name) => stderr.includes(name)), [purpose]);
  });
}
