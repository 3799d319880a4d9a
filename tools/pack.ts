// `deno task pack`: builds dist/framecat-VERSION.tgz, an npm package that runs on the `deno` package.

import { bundle } from "./build/bundle.ts";
import { addLicences } from "./build/notices.ts";
import { run, RUNTIME_FLAGS, task, VERSION } from "./build/project.ts";

const MANIFEST = {
  name: "framecat",
  version: VERSION,
  description: "netcat that understands messages",
  license: "MIT",
  bin: { framecat: "framecat.cjs" },
  engines: { node: ">=18" },
  dependencies: { deno: Deno.version.deno },
  denoFlags: RUNTIME_FLAGS,
};

await task("pack", async (folder) => {
  await bundle(`${folder}/program`, "run");
  await addLicences(folder);
  await Deno.copyFile("README.md", `${folder}/README.md`);
  await Deno.copyFile("tools/build/npm_launcher.cjs", `${folder}/${MANIFEST.bin.framecat}`);
  await Deno.writeTextFile(`${folder}/package.json`, JSON.stringify(MANIFEST, null, 2) + "\n");
  await run(Deno.build.os === "windows" ? "npm.cmd" : "npm", ["pack", "--pack-destination", ".."], folder);
  console.log(`dist/framecat-${VERSION}.tgz`);
});
