// The smoke test of the executable that FRAMECAT names, with what only Windows has.

import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { FRAMECAT, framecat } from "../../tests/support/cli.ts";
import { tempFolder } from "../../tests/support/peers.ts";
import { CHECKS, WINDOWS } from "../smoke.ts";

for (const [name, check] of Object.entries(CHECKS)) {
  Deno.test(name, async () => {
    using folder = tempFolder();
    await check(FRAMECAT, folder, { cwd: folder.path });
  });
}

if (WINDOWS) {
  Deno.test("wildcards match after a backslash, in any case, and files are read in order of name", async () => {
    using folder = tempFolder();
    Deno.mkdirSync(folder.file("logs"));
    for (const name of ["b.TXT", "a.txt", "c.log"]) folder.file(`logs/${name}`, `${name}\n`);
    const args = ["decode", "L?GS\\*.txt", "--as", "lines", "-o", "value"];
    assertEquals((await framecat(args, { cwd: folder.path })).records, ["a.txt", "b.TXT"]);
  });

  Deno.test("a batch file after -- needs no extension", async () => {
    using folder = tempFolder();
    folder.file("gradlew", "#!/bin/sh\n");
    folder.file("gradlew.bat", "@echo built\r\n");
    const { code, stderr } = await framecat(["listen", "0", "--", ".\\gradlew"], { cwd: folder.path });
    assertEquals(code, 0, stderr);
    assertMatch(stderr, /^built\r$/m);
  });

  const MISTAKES = [
    [["listen", "unix:a.sock"], 2, "Unix sockets cannot be used on Windows"],
    [["decode", "COM250"], 3, "there is no such port"],
    [["decode", "."], 3, "is a directory"],
    [["decode", "--as", "'u32be"], 2, "cmd.exe"],
    [["encode", "--as", "json", "{op:ping}"], 2, "removed the double quotes"],
    [["capture", "-i", "lo"], 3, "needs Linux"],
  ];
  for (const [args, expectedCode, cause] of MISTAKES) {
    Deno.test(`${args.join(" ")} says "${cause}"`, async () => {
      const { code, stderr } = await framecat(args);
      assertEquals(code, expectedCode, stderr);
      assertStringIncludes(stderr, cause);
    });
  }
}
