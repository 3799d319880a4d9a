/** The executable for machines that cannot reach `deno compile`'s runtime: a script that carries Deno and a bundle. */

import { concat, utf8 } from "../../lib/core/bytes.ts";
import { run, RUNTIME_FLAGS, sha256 } from "./project.ts";

/** Undoes the launcher's changes to the environment, which a `-- COMMAND` would inherit. */
const PRELUDE = `{
  const saved = Deno.env.get("FRAMECAT_DENO_DIR");
  saved ? Deno.env.set("DENO_DIR", saved) : Deno.env.delete("DENO_DIR");
  Deno.env.delete("FRAMECAT_DENO_DIR");
  Deno.env.delete("DENO_DISABLE_NODE_SHIM");
}
`;

/** Files are named by their content, so all versions can share one cache folder. */
async function store(folder: string, name: string, bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const file = name.replace("*", (await sha256(bytes)).slice(0, 16));
  await Deno.writeFile(`${folder}/${file}`, bytes, { mode: 0o700 });
  return file;
}

/** The fallback's bytes. `folder` is made, to gather what it carries. */
export async function selfExtracting(bundled: string, folder: string): Promise<Uint8Array> {
  const main = (await Deno.readTextFile(bundled)).replace(/^#!.*/, "");
  await Deno.mkdir(folder);
  const fields: Record<string, string> = {
    MAIN: await store(folder, "main-*.mjs", new TextEncoder().encode(PRELUDE + main)),
    DENO: await store(folder, "deno-*", await Deno.readFile(Deno.execPath())),
    FLAGS: RUNTIME_FLAGS.join(" "),
  };
  const launcher = await Deno.readTextFile(new URL("launcher.sh", import.meta.url));
  fields.FIRST_LINE = String(launcher.split("\n").length);
  const header = launcher.replace(/@([A-Z_]+)@/g, (_, name) => fields[name]);
  return concat([utf8(header), await run("tar", ["-czf", "-", "."], folder)]);
}
