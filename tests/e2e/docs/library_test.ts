import { assert, assertEquals } from "@std/assert";
import { run, tempFolder } from "../../support/peers.ts";
import { blocksOf, ROOT } from "./pages.ts";

Deno.test("the programs in docs/library.md run, and print what their comments say", async () => {
  using folder = tempFolder();
  for (const { code, line } of blocksOf(Deno.readTextFileSync(`${ROOT}docs/library.md`), "ts")) {
    const args = [
      "run",
      "-q",
      "--allow-read=examples",
      `--config=${ROOT}deno.json`,
      folder.file("main.ts", code),
    ];
    const { stdout, stderr } = await run(Deno.execPath(), args, { cwd: ROOT });
    assertEquals(stderr, "", `line ${line}: ${stderr}`);
    assert(stdout !== "" && stdout.includes(/; \/\/ (.*)/.exec(code)?.[1] ?? ""), `line ${line}: ${stdout}`);
  }
});
