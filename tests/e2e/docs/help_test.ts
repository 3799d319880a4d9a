import { assertEquals, assertMatch } from "@std/assert";
import { framecat } from "../../support/cli.ts";

Deno.test("help explains an option by its name, once for each of its meanings", async () => {
  const { code, stdout } = await framecat(["help", "timeout"]);
  assertEquals(code, 0);
  assertMatch(stdout, /^An option of listen, proxy, .*\n +--timeout TIME +stop after/m);
  assertMatch(stdout, /^An option of check\n +--timeout TIME +give up/m);
});
