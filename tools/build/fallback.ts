/** The executable for machines that cannot reach `deno compile`'s runtime: a script that carries Deno and a bundle. */

import { concat, utf8 } from "../../lib/core/bytes.ts";
import { bundle, compile, NoRuntime } from "./executable.ts";
import { run, RUNTIME_FLAGS, sha256 } from "./project.ts";

/** Undoes the launcher's changes to the environment, which a `-- COMMAND` would inherit. */
const PRELUDE = `{
  const saved = Deno.env.get("FRAMECAT_DENO_DIR");
  saved ? Deno.env.set("DENO_DIR", saved) : Deno.env.delete("DENO_DIR");
  Deno.env.delete("FRAMECAT_DENO_DIR");
  Deno.env.delete("DENO_DISABLE_NODE_SHIM");
}
`;

/** Files are named by their content, as the bundle's parts are, so all versions can share one cache folder. */
async function store(folder: string, name: string, bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const file = name.replace("*", (await sha256(bytes)).slice(0, 16));
  await Deno.writeFile(`${folder}/${file}`, bytes, { mode: 0o700 });
  return file;
}

async function selfExtracting(folder: string): Promise<Uint8Array> {
  const main = (await Deno.readTextFile(`${folder}/main.js`)).replace(/^#!.*/, "");
  await Deno.remove(`${folder}/main.js`);
  // Deno would otherwise ask a package.json in some folder above whether these files are CommonJS.
  await Deno.writeTextFile(`${folder}/package.json`, '{"type":"module"}\n');
  const fields: Record<string, string> = {
    MAIN: await store(folder, "main-*.js", new TextEncoder().encode(PRELUDE + main)),
    DENO: await store(folder, "deno-*", await Deno.readFile(Deno.execPath())),
    FLAGS: RUNTIME_FLAGS.join(" "),
  };
  const launcher = await Deno.readTextFile(new URL("launcher.sh", import.meta.url));
  fields.FIRST_LINE = String(launcher.split("\n").length);
  const header = launcher.replace(/@([A-Z_]+)@/g, (_, name) => fields[name]);
  return concat([utf8(header), await run("tar", ["-czf", "-", "."], folder)]);
}

/** Builds an executable for this machine in `scratch` and gives its path. It says so if that is the fallback. */
export async function buildForThisMachine(scratch: string): Promise<string> {
  const output = `${scratch}/${EXECUTABLE}`;
  await bundle(`${scratch}/bundle`);
  try {
    await compile(`${scratch}/bundle`, output);
  } catch (error) {
    if (!(error instanceof NoRuntime) || Deno.build.os === "windows") throw error;
    console.error(
      `${error.message}\nBuilding the fallback: a self-extracting file that holds this Deno and the bundle.`,
    );
    await Deno.writeFile(output, await selfExtracting(`${scratch}/bundle`), { mode: 0o755 });
  }
  return output;
}

/** The executable's name on this system. */
export const EXECUTABLE: string = Deno.build.os === "windows" ? "framecat.exe" : "framecat";
