/** The executable for machines that cannot reach `deno compile`'s runtime: a script that embeds Deno and a bundle. */

import { concat, utf8 } from "../../lib/core/bytes.ts";
import { bundle, ENTRY } from "./bundle.ts";
import { run, RUNTIME_FLAGS, sha256 } from "./project.ts";

/** Undoes the launcher's changes to the environment, which a `-- COMMAND` would inherit. */
const PRELUDE = `{
  for (const name of ["DENO_DIR", "DENO_NO_UPDATE_CHECK"]) {
    const saved = Deno.env.get("FRAMECAT_" + name);
    saved ? Deno.env.set(name, saved) : Deno.env.delete(name);
    Deno.env.delete("FRAMECAT_" + name);
  }
  Deno.env.delete("DENO_DISABLE_NODE_SHIM");
}
`;

/** Embedded files are named by a hash of their content, so all versions can share one cache folder. */
async function hashedName(kind: string, contents: Uint8Array[]): Promise<string> {
  return `${kind}-${(await sha256(new Uint8Array(concat(contents)))).slice(0, 16)}`;
}

/** Returns the fallback executable. Creates `folder` as a staging area for the embedded files. */
export async function buildSelfExtracting(folder: string): Promise<Uint8Array> {
  const program = `${folder}/program`;
  await Deno.mkdir(folder);
  await bundle(program, "run");
  await Deno.writeTextFile(`${program}/${ENTRY}`, PRELUDE + await Deno.readTextFile(`${program}/${ENTRY}`));
  const modules = Array.from(Deno.readDirSync(program), ({ name }) => `${program}/${name}`).sort();
  const runtime = await Deno.readFile(Deno.execPath());
  const fields: Record<string, string> = {
    PROGRAM: await hashedName("program", modules.map((path) => Deno.readFileSync(path))),
    MODULE_COUNT: String(modules.length),
    ENTRY,
    DENO: await hashedName("deno", [runtime]),
    FLAGS: RUNTIME_FLAGS.join(" "),
  };
  await Deno.writeFile(`${folder}/${fields.DENO}`, runtime, { mode: 0o700 });
  const launcher = await Deno.readTextFile(new URL("launcher.sh", import.meta.url));
  fields.FIRST_LINE = String(launcher.split("\n").length);
  const header = launcher.replace(/@([A-Z_]+)@/g, (_, name) => fields[name]);
  return concat([utf8(header), await run("tar", ["-czf", "-", "."], folder)]);
}
