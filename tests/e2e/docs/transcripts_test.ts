// Every `console` block in the manual is run, and must print what it shows. To write the new output into the pages:
//
//   UPDATE=1 deno test -A --no-check tests/e2e/docs/transcripts_test.ts
//
// A command follows "$ ", and goes on after a line that ends with a backslash or a pipe. Each block has a shell and
// a folder of its own, which holds a copy of examples/. A free port stands in for each one that it listens on.

import { assert, assertEquals } from "@std/assert";
import { FRAMECAT, freePort } from "../../support/cli.ts";
import { outputOf, run, tempFolder } from "../../support/peers.ts";
import { blocksOf, PAGES, ROOT } from "./pages.ts";

const COMMAND = /^\$ ((?:.*[\\|]\n)*.*)\n/gm;
const SEPARATOR = "\x1e";
const BOUND_PORT = /(?<=framecat (?:listen|proxy) \S*:)\d{4,5}\b/g;

/** More than there are processors, since some blocks mostly wait. */
const AT_ONCE = navigator.hardwareConcurrency + 2;

/** Writes each `:FROM` of some pairs of ports as `:TO`. */
const withPorts = (text, pairs) => text.replace(/(?<=:)\d+\b/g, (port) => new Map(pairs).get(port) ?? port);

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
  const ports = [...new Set(code.match(BOUND_PORT))].map((port) => [port, String(freePort())]);
  const args = ["-c", `exec 2>&1\n${withPorts(script.join(""), ports)}`];
  const { stdout } = await run("bash", args, { cwd: folder.path, env });
  const printed = withPorts(stdout, ports.map((pair) => pair.toReversed()));

  // Editors drop spaces at the end of a line, and a hex dump may have some.
  const outputs = printed.split(SEPARATOR).map((output) =>
    output.replace(/[^\n]$/, "$&\n").replace(/ +$/gm, "")
  );
  return commands.map((command, index) => `$ ${command}\n${outputs[index] ?? ""}`).join("");
}

/** What each block prints, by its code. */
async function replayAll(blocks) {
  const [results, waiting] = [new Map(), blocks.values()];
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    for (const { code } of waiting) results.set(code, await replay(code));
  }));
  return results;
}

Deno.test("the transcripts in the manual", async (test) => {
  const pages = PAGES.map((page) => ({ ...page, blocks: blocksOf(page.text, "console") }))
    .filter(({ blocks }) => blocks.length > 0);
  const results = await replayAll(pages.flatMap(({ blocks }) => blocks));
  for (const { path, text, blocks } of pages) {
    await test.step(path, () => {
      if (Deno.env.get("UPDATE")) {
        const withResult = (page, { start, code }) =>
          page.slice(0, start) + results.get(code) + page.slice(start + code.length);
        return Deno.writeTextFileSync(ROOT + path, blocks.reduceRight(withResult, text));
      }
      for (const { code, line } of blocks) {
        const result = results.get(code);
        assertEquals(result, code, `${path}:${line} now prints this (UPDATE=1 accepts it):\n${result}`);
      }
    });
  }
});
