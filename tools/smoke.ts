// `deno task smoke arm64|windows`: runs the smoke test of the bundle on another system's Deno, under qemu or Wine.

import { resolve } from "node:path";
import { bundle, ENTRY } from "./build/bundle.ts";
import { BuildError, run, RUNTIME_FLAGS, task } from "./build/project.ts";

/** By default qemu emulates pointer authentication, which makes Deno six times as slow. This processor has none. */
const QEMU = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", "/usr/aarch64-linux-gnu"];
/** An earlier Wine cannot start V8. */
const MIN_WINE_VERSION = 10;

/** Unpacks this version of Deno from one of its npm packages, and returns the package's folder. */
async function fetchDeno(platform: string, scratch: string): Promise<string> {
  const tarball = await run("npm", ["pack", "--silent", `@deno/${platform}@${Deno.version.deno}`], scratch);
  await run("tar", ["-xzf", new TextDecoder().decode(tarball).trim()], scratch);
  return `${scratch}/package`;
}

/** Runs the smoke test with the Deno that these words start. */
async function smokeTest(deno: string[], scratch: string, env: Record<string, string>): Promise<void> {
  await bundle(`${scratch}/program`, "run");
  const words = [...deno, "run", "--quiet", ...RUNTIME_FLAGS, `file://${scratch}/program/${ENTRY}`];
  const quoted = words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
  // V8's code cache is for one kind of processor, so this Deno gets a cache of its own.
  const launcher = `#!/bin/sh\nDENO_DIR="\${0%/*}/cache" exec ${quoted} "$@"\n`;
  await Deno.writeTextFile(`${scratch}/framecat`, launcher, { mode: 0o755 });
  const { code } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", ".ci/systems/smoke_test.ts"],
    env: { ...env, FRAMECAT: `${scratch}/framecat` },
  }).spawn().status;
  Deno.exitCode = code;
}

async function testArm64(scratch: string): Promise<void> {
  await run(QEMU[0], ["--version"]).catch(() => {
    throw new BuildError("this needs Debian's qemu-user, libc6-arm64-cross and libgcc-s1-arm64-cross");
  });
  const deno = `${await fetchDeno("linux-arm64-glibc", scratch)}/deno`;
  await smokeTest([...QEMU, deno], scratch, { FRAMECAT_QEMU: "1" });
}

/** The `wine` on the PATH if it is new enough, or else the script that installs one. */
async function findWine(): Promise<string> {
  const banner = await run("wine", ["--version"]).then((bytes) => new TextDecoder().decode(bytes), () => "");
  if (Number(/\d+/.exec(banner)) >= MIN_WINE_VERSION) return "wine";
  const script = resolve(".ci/systems/wine10");
  await run(script, ["--version"]);
  return script;
}

async function testWindows(scratch: string): Promise<void> {
  const wine = await findWine();
  const prefix = `${scratch}/wine`;
  // The overrides keep Wine from offering to download .NET and a browser.
  const env = {
    WINEPREFIX: prefix,
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree,mshtml=",
    XDG_RUNTIME_DIR: scratch,
  };
  // Wine's services start with its first program, inherit its stderr, and stop after its last. A shell stays open
  // throughout, so that they start once and hold no test's pipe.
  const shell = new Deno.Command(wine, {
    args: ["cmd"],
    env,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  })
    .spawn();
  // They would block on a full pipe.
  const servicesStopped = shell.stderr.pipeTo(new WritableStream());
  try {
    const prompt = await shell.stdout.getReader().read();
    if (prompt.done) throw new BuildError(`${wine} cmd failed to start`);
    const deno = `${await fetchDeno("win32-x64", scratch)}/deno.exe`;
    await smokeTest([wine, deno], scratch, { ...env, FRAMECAT_WINE_PREFIX: prefix });
  } finally {
    await shell.stdin.close();
    await servicesStopped;
  }
}

await task("smoke", async (scratch) => {
  if (Deno.args[0] === "arm64") await testArm64(resolve(scratch));
  else if (Deno.args[0] === "windows") await testWindows(resolve(scratch));
  else throw new BuildError("name a system: arm64 or windows");
});
