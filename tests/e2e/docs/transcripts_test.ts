// Every `console` block in the manual is run, and must print what it shows. To write the new output into the pages:
//
//   UPDATE=1 deno test -A --no-check tests/e2e/docs/transcripts_test.ts
//
// A command follows "$ ", and goes on after a line that ends with a backslash or a pipe. Each block has a shell and
// a folder of its own, which holds a copy of examples/.

import { assert, assertEquals } from "@std/assert";
import { FRAMECAT } from "../../support/cli.ts";
import { outputOf, run, tempFolder } from "../../support/peers.ts";
import { blocksOf, PAGES, ROOT } from "./pages.ts";

const COMMAND = /^\$ ((?:.*[\\|]\n)*.*)\n/gm;
const SEPARATOR = "\x1e";

/** The block as it would read if it were typed now. */
async function replay(code) {
  const commands = [...code.matchAll(COMMAND)].map(([, command]) => command);
  assert(code.startsWith("$ "), `A console block must begin with a command:\n${code}`);

  using folder = tempFolder();
  await outputOf("cp", ["-R", `${ROOT}examples`, folder.path]);
  Deno.mkdirSync(folder.file(".bin"));
  const launcher = `#!/bin/sh\nexec ${FRAMECAT.map((word) => `'${word}'`).join(" ")} "$@"\n`;
  Deno.writeTextFileSync(folder.file(".bin/framecat"), launcher, { mode: 0o755 });

  // The exit code outlives the separator, so that a transcript can show it with `echo $?`.
  const script = commands.map((command) => `${command}\ncode=$?; printf '${SEPARATOR}'; (exit $code)\n`);
  const env = { PATH: `${folder.file(".bin")}:${Deno.env.get("PATH")}`, TZ: "UTC" };
  const { stdout } = await run("bash", ["-c", `exec 2>&1\n${script.join("")}`], { cwd: folder.path, env });

  // Editors drop spaces at the end of a line, and a hex dump may have some.
  const outputs = stdout.split(SEPARATOR).map((output) =>
    output.replace(/[^\n]$/, "$&\n").replace(/ +$/gm, "")
  );
  return commands.map((command, index) => `$ ${command}\n${outputs[index] ?? ""}`).join("");
}

/** Replays the blocks, as many at once as there are processors. */
async function replayAll(blocks) {
  const [results, waiting] = [[], blocks.entries()];
  await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, async () => {
    for (const [index, { code }] of waiting) results[index] = await replay(code);
  }));
  return results;
}

for (const { path, text } of PAGES) {
  const blocks = blocksOf(text, "console");
  if (blocks.length === 0) continue;

  Deno.test(`the transcripts in ${path}`, async () => {
    const results = await replayAll(blocks);
    if (Deno.env.get("UPDATE")) {
      const withResult = (page, { start, code }, index) =>
        page.slice(0, start) + results[index] + page.slice(start + code.length);
      return Deno.writeTextFileSync(ROOT + path, blocks.reduceRight(withResult, text));
    }
    for (const [index, { code, line }] of blocks.entries()) {
      assertEquals(
        results[index],
        code,
        `${path}:${line} now prints this (UPDATE=1 accepts it):\n${results[index]}`,
      );
    }
  });
}
