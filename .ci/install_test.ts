// Follows docs/install.md. These tests need npm's registry, and take too long for `deno task test`.

import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { notices } from "../tools/build/notices.ts";
import { outputOf, run, tempFolder } from "../tests/support/peers.ts";
import { ROOT, smokeTest } from "./smoke.ts";

// An outer task or npx has set INIT_CWD, and `deno task` would keep it.
const { INIT_CWD: _, ...env } = Deno.env.toObject();
const shellOptions = (cwd) => ({ cwd, env, clearEnv: true });
const taskIn = (root, ...words) => ["task", "--quiet", "--config", `${root}/deno.json`, ...words];

Deno.test("`deno task start` works from another folder", async () => {
  using folder = tempFolder();
  await smokeTest([Deno.execPath(), ...taskIn(ROOT, "start")], folder, shellOptions(folder.path));
});

Deno.test("the npm package works outside the checkout", async () => {
  using folder = tempFolder();
  const tarball = ROOT +
    new TextDecoder().decode(await outputOf(Deno.execPath(), taskIn(ROOT, "pack"))).trim();
  await outputOf("npm", ["install", "--global", "--prefix", folder.path, tarball], shellOptions(folder.path));
  await smokeTest([folder.file("bin/framecat")], folder, shellOptions(folder.path));
});

Deno.test("an install from a git URL works after its clone has gone", async () => {
  using folder = tempFolder();
  const options = shellOptions(folder.path);
  await outputOf("git", ["clone", "--depth", "1", `file://${ROOT}`, "source"], options);
  await outputOf(Deno.execPath(), taskIn("source", "install", "bin"), options);
  Deno.removeSync(folder.file("source"), { recursive: true });
  await smokeTest([folder.file("bin/framecat")], folder, options);
});

Deno.test("a release is every target with its sum, or an error; never the fallback", async () => {
  const release = `${ROOT}dist/release`;
  await Deno.remove(release, { recursive: true }).catch(() => {});
  const { code, stderr } = await run(Deno.execPath(), taskIn(ROOT, "release"));
  if (code === 0) {
    const checked = await run("sha256sum", ["--check", "SHA256SUMS"], { cwd: release });
    assertEquals(checked.stdout.match(/: OK$/gm).length, 5);
  } else {
    assertStringIncludes(stderr, "cannot get its runtime");
    assert(![...Deno.readDirSync(`${ROOT}dist`)].some(({ name }) => name.startsWith("release")));
  }
});

Deno.test("the notices match the current dependencies", async () => {
  assert(Deno.readTextFileSync(`${ROOT}docs/notices.md`) === await notices(), "Run `deno task notices`");
});
