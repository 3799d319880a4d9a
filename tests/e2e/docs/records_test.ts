// docs/records.md is written by hand, so it is checked against the source.

import { assert, assertEquals } from "@std/assert";
import { ROOT } from "./pages.ts";

const PAGE = Deno.readTextFileSync(`${ROOT}docs/records.md`);

function sourceOf(folder) {
  return [...Deno.readDirSync(folder)].map(({ name, isDirectory }) =>
    isDirectory ? sourceOf(`${folder}/${name}`) : Deno.readTextFileSync(`${folder}/${name}`)
  ).join("\n");
}

const found = (text, pattern) =>
  [...new Set([...text.matchAll(pattern)].flatMap((match) => match.slice(1).filter(Boolean)))].sort();

/** A code where a problem is made: a first argument, one of two in a conditional, or a field. */
const CODE =
  /(?:(?:DataError|[.#]problem|#report)\(\s*(?:time, )?|\bcode: )(?:[^,()\n]* \? )?"([a-z][\w-]+)"(?: : "([\w-]+)")?,/g;

Deno.test("the table of problem codes has exactly those of the source", () => {
  const table = PAGE.split("### Codes")[1].split("\n## ")[0];
  assertEquals(found(table, /^\| `(.+?)`/gm), found(sourceOf(`${ROOT}lib`), CODE));
});

Deno.test("every type of record and every field is described", () => {
  const source = Deno.readTextFileSync(`${ROOT}lib/engine/traffic/records.ts`);
  const interfaces = found(source, /^export interface [^]*?\{$([^]*?)^\}/gm).join("");
  const names = found(interfaces, /^ {2}(\w+)\??: (?:"(\w+)";)?/gm);
  assert(names.includes("wire") && names.includes("close"));
  assertEquals(names.filter((name) => !PAGE.includes(`\`${name}\``)), []);
});
