import { assertEquals } from "@std/assert";
import { withoutFacades } from "../../tools/build/facades.ts";
import { tempFolder } from "../support/peers.ts";

const MODULES = new Map(Object.entries({
  "joined.mjs": "export const a=1,$b=2,c=3;",
  "lazy.mjs": 'export{a as one,$b}from"./joined.mjs";',
  "shared.mjs": 'export{c as three}from"./joined.mjs";',
  "main.mjs": 'import{three}from"./shared.mjs";' +
    "export default[{...await import(`./lazy.mjs`)},{...await import(`./shared.mjs`)},three];",
}));

Deno.test("a bundle without its facades gives the same exports, and keeps one that is imported statically", async () => {
  const modules = withoutFacades(MODULES);
  assertEquals([...modules.keys()], ["joined.mjs", "shared.mjs", "main.mjs"]);
  using folder = tempFolder();
  for (const [name, code] of modules) folder.file(name, code);
  const { default: exports } = await import(`file://${folder.file("main.mjs")}`);
  assertEquals(exports, [{ one: 1, $b: 2 }, { three: 3 }, 3]);
});
