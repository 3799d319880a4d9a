import { assertEquals, assertStringIncludes } from "@std/assert";
import { quotingHint } from "../../lib/commands/windows_quotes.ts";

Deno.test("quotes that a Windows shell has left or removed get a hint", () => {
  assertStringIncludes(quotingHint(["decode", "--as", "'u32be"], "windows"), "cmd.exe");
  assertStringIncludes(quotingHint(["send", ":9", "'{op:ping}'"], "windows"), "cmd.exe");
  for (const json of ["{op:ping}", "[{ id: 1 }]"]) {
    assertStringIncludes(quotingHint(["send", ":9", json], "windows"), "removed the double quotes");
  }
});

Deno.test("other words, and other systems, get none", () => {
  assertEquals(quotingHint(["send", ":9", '{"op":1}', "--where", "value == 'a'"], "windows"), undefined);
  assertEquals(quotingHint(["send", ":9", "{op:ping}", "'"], "linux"), undefined);
});
