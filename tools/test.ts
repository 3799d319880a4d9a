// `deno task test [PATH...] [FLAG...]`: runs the tests, several files at a time. Those that run the command line start
// it from a bundle, which is five times as quick as from the source. FRAMECAT names an executable to use instead.

import { bundle } from "./build/bundle.ts";
import { task } from "./build/project.ts";

/** The modules whose documentation has examples. */
const DOCUMENTED = ["lib/mod.ts", "lib/streams/", "lib/output/format_stream.ts"];
const FILES_PER_GROUP = 8;

function testFilesIn(folder: string): string[] {
  return Array.from(Deno.readDirSync(folder)).flatMap(({ name, isDirectory }) =>
    isDirectory ? testFilesIn(`${folder}/${name}`) : name.endsWith("_test.ts") ? [`${folder}/${name}`] : []
  ).sort();
}

/**
 * Writes modules that each import several neighbouring test files, and returns their paths. Deno loads and compiles the
 * library anew for each module that it is given, which for single files would be a quarter of all the work.
 */
function writeGroups(into: string): string[] {
  return [...Map.groupBy(testFilesIn("tests"), (path) => path.split("/")[1])].flatMap(([folder, files]) => {
    const groups = Map.groupBy(
      files,
      (_, i) => `${into}/${folder}-${1 + Math.floor(i / FILES_PER_GROUP)}.ts`,
    );
    for (const [path, members] of groups) {
      Deno.writeTextFileSync(
        path,
        members.map((file) => `import "${new URL(`../${file}`, import.meta.url)}";\n`).join(""),
      );
    }
    return [...groups.keys()];
  });
}

await task("test", async (scratch) => {
  // Many tests wait for a server or a timer, so there is one more job than there are cores.
  const env: Record<string, string> = {
    DENO_JOBS: Deno.env.get("DENO_JOBS") ?? String(navigator.hardwareConcurrency + 1),
  };
  if (!Deno.env.has("FRAMECAT")) {
    await bundle(`${scratch}/bundle`, "run");
    env.FRAMECAT_BUNDLE = await Deno.realPath(`${scratch}/bundle`);
  }
  // They cannot be in the scratch folder, since Deno leaves out all of dist/.
  const groups = await Deno.makeTempDir({ prefix: "framecat-" });
  try {
    const paths = Deno.args[0]?.startsWith("-") === false ? [] : [...writeGroups(groups), ...DOCUMENTED];
    const args = ["test", "--allow-all", "--no-check", "--doc", "--parallel", ...paths, ...Deno.args];
    Deno.exitCode = (await new Deno.Command(Deno.execPath(), { args, env }).spawn().status).code;
  } finally {
    await Deno.remove(groups, { recursive: true });
  }
});
