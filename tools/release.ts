// `deno task release`: builds every target into dist/release, with SHA-256 sums. It makes all of them or
// nothing, and never the fallback.

import { bundle } from "./build/bundle.ts";
import { compile } from "./build/executable.ts";
import { addLicences } from "./build/notices.ts";
import { sha256, task, VERSION } from "./build/project.ts";

const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
  "x86_64-pc-windows-msvc",
];

await task("release", async (scratch) => {
  const folder = `${scratch}/release`;
  await Deno.mkdir(folder);
  await bundle(`${scratch}/bundle`, "compile");
  let sums = "";
  for (const target of TARGETS) {
    const name = `framecat-${VERSION}-${target}${target.includes("windows") ? ".exe" : ""}`;
    await compile(`${scratch}/bundle`, `${folder}/${name}`, target);
    sums += `${await sha256(await Deno.readFile(`${folder}/${name}`))}  ${name}\n`;
  }
  await Deno.writeTextFile(`${folder}/SHA256SUMS`, sums);
  await addLicences(folder);
  await Deno.remove("dist/release", { recursive: true }).catch(() => {}); // there may be none
  await Deno.rename(folder, "dist/release");
  console.log(sums.trimEnd());
});
