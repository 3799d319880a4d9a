// Tests dist/framecat, which `deno task compile` must have made.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { REGISTRY } from "../lib/registry.ts";
import { bytes } from "../tests/support/decode.ts";
import { run, tempFolder } from "../tests/support/peers.ts";
import { assertDecodesFile, ROOT, smokeTest } from "./smoke.ts";

const EXECUTABLE = `${ROOT}dist/framecat`;
const isFallback = new TextDecoder().decode(Deno.readFileSync(EXECUTABLE).subarray(0, 2)) === "#!";

Deno.test("the executable runs alone: another folder, no environment, and unrelated project files", async () => {
  using folder = tempFolder();
  for (const name of ["deno.json", "package.json", "deno.lock"]) folder.file(name, "not JSON");
  Deno.copyFileSync(EXECUTABLE, folder.file("a copy"));
  await smokeTest([folder.file("a copy")], folder, { clearEnv: true });
});

Deno.test("every stage's code and library is in the executable", async () => {
  const examples = REGISTRY.flatMap(({ load, examples }) => load ? examples : []);
  // A list is datagrams, which stdin cannot carry.
  for (const { as, input, values } of examples.filter(({ input }) => !Array.isArray(input))) {
    const args = ["decode", "--as", as, "-o", "value"];
    const { code, stdout, stderr } = await run(EXECUTABLE, args, {
      stdin: bytes(input),
      cwd: ROOT,
    });
    assertEquals([code, stdout], [0, values.map((value) => JSON.stringify(value) + "\n").join("")], stderr);
  }
});

Deno.test("a program that it starts has the user's own environment", async () => {
  const args = ["listen", "0", "--", "/bin/sh", "-c", 'echo "[${DENO_DIR-unset}${FRAMECAT_DENO_DIR}]"'];
  assertStringIncludes((await run(EXECUTABLE, args, { clearEnv: true })).stderr, "[unset]");
  using folder = tempFolder();
  assertStringIncludes(
    (await run(EXECUTABLE, args, { env: { DENO_DIR: folder.path } })).stderr,
    `[${folder.path}]`,
  );
});

if (isFallback) {
  const namesIn = (path) => [...Deno.readDirSync(path)].map(({ name }) => name);

  Deno.test("the fallback unpacks once, privately, even when several runs begin together", async () => {
    using folder = tempFolder();
    const options = { cwd: folder.path, clearEnv: true, env: { HOME: folder.path } };
    const runs = await Promise.all([1, 2, 3].map(() => run(EXECUTABLE, ["--version"], options)));
    assertEquals(runs.map(({ code, stderr }) => [code, stderr]), [[0, ""], [0, ""], [0, ""]]);
    const cache = folder.file(".cache/framecat");
    assertEquals(Deno.statSync(cache).mode & 0o777, 0o700);
    const inodes = () => namesIn(cache).sort().map((name) => Deno.statSync(`${cache}/${name}`).ino);
    const before = inodes();
    await assertDecodesFile([EXECUTABLE], folder, options);
    assertEquals(inodes(), before);
  });

  Deno.test("the fallback unpacks again when one of its modules has been deleted", async () => {
    using folder = tempFolder();
    const options = { cwd: folder.path, env: { XDG_CACHE_HOME: folder.path } };
    await assertDecodesFile([EXECUTABLE], folder, options);
    const cache = folder.file("framecat");
    const program = `${cache}/${namesIn(cache).find((name) => name.startsWith("program-"))}`;
    for (const name of namesIn(program)) if (name !== "main.mjs") Deno.removeSync(`${program}/${name}`);
    await assertDecodesFile([EXECUTABLE], folder, options);
  });

  Deno.test("the fallback unpacks again when its Deno or its entry is empty", async () => {
    using folder = tempFolder();
    const options = { cwd: folder.path, env: { XDG_CACHE_HOME: folder.path } };
    await assertDecodesFile([EXECUTABLE], folder, options);
    const cache = folder.file("framecat");
    const named = (prefix) => `${cache}/${namesIn(cache).find((name) => name.startsWith(prefix))}`;
    for (const path of [named("deno-"), `${named("program-")}/main.mjs`]) {
      Deno.truncateSync(path);
      await assertDecodesFile([EXECUTABLE], folder, options);
      assertEquals(Deno.statSync(path).size > 0, true, path);
    }
  });

  Deno.test("the fallback skips a cache folder that is a link", async () => {
    using folder = tempFolder();
    Deno.mkdirSync(folder.file("elsewhere"));
    Deno.symlinkSync("elsewhere", folder.file("framecat"));
    await assertDecodesFile([EXECUTABLE], folder, { cwd: folder.path, env: { XDG_CACHE_HOME: folder.path } });
    assertEquals(namesIn(folder.file("elsewhere")), []);
  });
}
