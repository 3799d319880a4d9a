/** The notices that bundled libraries require, from the module graph and the libraries' own files. */

import { BuildError, deno } from "./project.ts";

interface Graph {
  modules: { npmPackage?: string }[];
  npmPackages: Record<string, { name: string; version: string; dependencies: string[]; localPath: string }>;
}

const INTRODUCTION = `# Notices

framecat is under the [MIT licence](../LICENSE). Its executables and its npm package also hold the software below.
\`deno task notices\` writes this page from the module graph.
`;

function section(title: string, texts: string[]): string {
  const blocks = texts.map((text) => `\`\`\`text\n${text.replace(/[ \t\r]+$/gm, "").trim()}\n\`\`\`\n`);
  return [`## ${title}\n`, ...blocks].join("\n");
}

/** Deno and its standard library have the same licence as framecat, with another copyright holder. */
function denoSection(): string {
  const licence = Deno.readTextFileSync("LICENSE").replace(
    /^Copyright .*/m,
    "Copyright 2018-2026 the Deno authors",
  );
  return `${section("Deno and its standard library", [licence])}
An executable holds the Deno runtime, whose own parts (V8, ICU, Rust crates) have their notices in
[Deno's source](https://github.com/denoland/deno).
`;
}

function packageSection({ name, version, localPath }: Graph["npmPackages"][string]): string {
  const { license } = JSON.parse(Deno.readTextFileSync(`${localPath}/package.json`));
  const files = [...Deno.readDirSync(localPath)]
    .filter((file) => file.isFile && /^(licen[cs]e|copying|notice)/i.test(file.name))
    .map((file) => `${localPath}/${file.name}`);
  if (files.length === 0 && !license) throw new BuildError(`${name} ${version} states no licence`);
  return section(`${name} ${version} (${license})`, files.sort().map((file) => Deno.readTextFileSync(file)));
}

/** The packages that a module needs. */
async function packagesOf(entry: string): Promise<Graph["npmPackages"][string][]> {
  const graph: Graph = JSON.parse(new TextDecoder().decode(await deno("info", "--json", entry)));
  const used = new Set(graph.modules.flatMap(({ npmPackage }) => npmPackage ?? []));
  for (const id of used) graph.npmPackages[id].dependencies.forEach((dependency) => used.add(dependency));
  return [...used].sort().filter((id) => !id.startsWith("@types/")).map((id) => graph.npmPackages[id]);
}

/** The text of docs/notices.md. */
export async function notices(): Promise<string> {
  const bundled = [...await packagesOf("main.ts"), ...await packagesOf("lib/output/viewer/page/main.tsx")];
  return [INTRODUCTION, denoSection(), ...bundled.map(packageSection)].join("\n");
}

/** Writes the licence and the notices into a folder that will be distributed. */
export async function addLicences(folder: string): Promise<void> {
  await Deno.copyFile("LICENSE", `${folder}/LICENSE`);
  await Deno.writeTextFile(`${folder}/NOTICES.md`, (await notices()).replace("../LICENSE", "LICENSE"));
}
