import { assertEquals, assertStringIncludes } from "@std/assert";
import { formatLimit, limitsWith, overLimit } from "../../../lib/core/limits.ts";
import { TARGETS } from "../../../tools/fuzz/targets.ts";

const page = Deno.readTextFileSync(new URL("../../../docs/limits.md", import.meta.url));

Deno.test("the manual has each limit with its default and its problem", () => {
  const rows = [...page.matchAll(/^\| `--max-(\w+)` *\| (.+?) *\|.*\| `(.+)` *\|$/gm)].map((row) =>
    row.slice(1)
  );
  const expected = Object.entries(limitsWith()).map(([name, value]) => {
    return [name, formatLimit(name, value), overLimit("", limitsWith(), name).code];
  });
  assertEquals(rows, expected);
});

Deno.test("the manual names each target of the fuzzer", () => {
  for (const name of Object.keys(TARGETS)) assertStringIncludes(page, `\`${name}\``);
});
