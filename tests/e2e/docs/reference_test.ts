import { assert } from "@std/assert";
import { referencePages } from "../../../tools/reference.ts";

Deno.test("the manual's reference is what the program's tables give", async () => {
  for (const [path, text] of Object.entries(await referencePages())) {
    const written = await Deno.readTextFile(new URL(`../../../${path}`, import.meta.url));
    assert(written === text, `${path} is out of date; run "deno task reference"`);
  }
});
