// `deno task test [PATH...] [FLAG...]`: runs the tests, several files at a time. Those that run the command line start
// it from a bundle, which is five times as quick as from the source. FRAMECAT names an executable to use instead.

import { bundle } from "./build/bundle.ts";
import { task } from "./build/project.ts";

/** The tests, and the modules whose documentation has examples. */
const SUITE = ["tests/", "lib/mod.ts", "lib/streams/", "lib/output/format_stream.ts"];

await task("test", async (scratch) => {
  // Many tests wait for a server or a timer, so there is one more job than there are cores.
  const env: Record<string, string> = {
    DENO_JOBS: Deno.env.get("DENO_JOBS") ?? String(navigator.hardwareConcurrency + 1),
  };
  if (!Deno.env.has("FRAMECAT")) {
    await bundle(`${scratch}/bundle`, "run");
    env.FRAMECAT_BUNDLE = await Deno.realPath(`${scratch}/bundle`);
  }
  const paths = Deno.args[0]?.startsWith("-") === false ? [] : SUITE;
  const args = ["test", "--allow-all", "--no-check", "--doc", "--parallel", ...paths, ...Deno.args];
  Deno.exitCode = (await new Deno.Command(Deno.execPath(), { args, env }).spawn().status).code;
});
