import { assert, assertEquals } from "@std/assert";

const lib = new URL("../../lib/", import.meta.url);

/** Lowest first. A folder imports only from those before it, so no cycle can join folders. */
const FOLDERS = [
  ...["core", "stage", "transforms", "framers", "parsers", "detect", "pipeline", "traffic", "library"],
  ...["expect", "pcap", "net", "process", "output", "session", "replay", "commands"],
];

function* sources(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) yield* sources(new URL(`${name}/`, folder));
    else yield { url: new URL(name, folder), text: Deno.readTextFileSync(new URL(name, folder)) };
  }
}

const inLib = (url) => url.href.slice(lib.href.length);

Deno.test("folders import only downwards", () => {
  const found = [...Deno.readDirSync(lib)].filter(({ isDirectory }) => isDirectory).map(({ name }) => name);
  assertEquals(found.sort(), FOLDERS.toSorted());
  let imports = 0;
  for (const [level, folder] of FOLDERS.entries()) {
    for (const { url, text } of sources(new URL(`${folder}/`, lib))) {
      for (const [, path] of text.matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g)) {
        const target = inLib(new URL(path, url));
        const at = FOLDERS.indexOf(target.split("/")[0]);
        assert(at >= 0 && at <= level, `${inLib(url)} imports ${target}`);
        imports++;
      }
    }
  }
  assert(imports > 100);
});

Deno.test("stages know nothing of sockets, files, the terminal or the clock", () => {
  for (const folder of ["stage", "transforms", "framers", "parsers", "detect"]) {
    for (const { url, text } of sources(new URL(`${folder}/`, lib))) {
      assertEquals(text.match(/\bDeno\.\w+|\bconsole\.\w+|\bsetTimeout\b|\bDate\.now\b/g), null, inLib(url));
    }
  }
});
