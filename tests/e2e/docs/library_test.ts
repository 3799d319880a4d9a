import { assert, assertEquals } from "@std/assert";
import { run, tempFolder } from "../../support/peers.ts";
import { blocksOf, ROOT } from "./pages.ts";

Deno.test("the programs in docs/library.md run, and print what their comments say", async () => {
  using folder = tempFolder();
  const blocks = blocksOf(Deno.readTextFileSync(`${ROOT}docs/library.md`), "ts");
  await Promise.all(blocks.map(async ({ code, line }) => {
    const program = folder.file(`line${line}.ts`, code);
    const args = ["run", "-q", "--allow-read=examples", `--config=${ROOT}deno.json`, program];
    const { stdout, stderr } = await run(Deno.execPath(), args, { cwd: ROOT });
    assertEquals(stderr, "", `line ${line}: ${stderr}`);
    assert(stdout !== "" && stdout.includes(/; \/\/ (.*)/.exec(code)?.[1] ?? ""), `line ${line}: ${stdout}`);
  }));
});
