// Commands that cannot run as transcripts, as they need a server or a device, must at least be understood.

import { assert, assertEquals } from "@std/assert";
import { loadCommand, loadCommands } from "../../../lib/commands/commands.ts";
import { parseCommandLine } from "../../../lib/commands/options.ts";
import { parseExpression } from "../../../lib/engine/expressions/expression.ts";
import { parseFaults } from "../../../lib/io/net/faults/faults.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { blocksOf, PAGES, proseOf } from "./pages.ts";

/** A comment, an escaped line break, a mark that ends a command's words, or a word. */
const TOKEN = /#.*|\\\n|(\d?[<>]|[\n|&;()])|((?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"\\|&;()<>])+)/g;

/** The arguments of each framecat command in a shell script. */
function framecatCalls(script) {
  const commands = [[]];
  for (const [, mark, word] of script.matchAll(TOKEN)) {
    if (mark) commands.push([]);
    if (word) commands.at(-1).push(word.replace(/'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/g, "$1$2$3"));
  }
  return commands.map((words) => words.slice(words[0] === "sudo" ? 1 : 0))
    .filter(([program, name]) => /(^|\/)framecat$/.test(program) && /^[a-z]/.test(name ?? ""))
    .map((words) => words.slice(1));
}

async function checkPipeline(text) {
  try {
    await compilePipeline(text);
  } catch (error) {
    // Examples name schemas that only the reader has.
    if (!/no such file/.test(error.message)) throw error;
  }
}

/** A fault must suit streams or datagrams. */
function checkFault(text) {
  try {
    parseFaults([text], { datagrams: false });
  } catch {
    parseFaults([text], { datagrams: true });
  }
}

const CHECKS = {
  "as": checkPipeline,
  "client-as": checkPipeline,
  "server-as": checkPipeline,
  "where": parseExpression,
  "when": parseExpression,
  "expect": parseExpression,
  "fault": checkFault,
  "header": JSON.parse,
};

/** What is wrong with the framecat commands in some scripts. */
async function mistakesIn(scripts) {
  const mistakes = [];
  for (const [name, ...args] of scripts.flatMap(framecatCalls)) {
    try {
      const { sequence } = parseCommandLine(name, args, (await loadCommand(name)).options);
      for (const option of sequence) await CHECKS[option.name]?.(option.text);
    } catch (error) {
      mistakes.push(`${[name, ...args].join(" ")}: ${error.message}`);
    }
  }
  return mistakes;
}

Deno.test("the check finds a wrong command, option, stage, argument, expression and fault", async () => {
  const wrong = [
    "framecat lisen :1",
    "cat x | framecat decode --ass lines",
    "sudo framecat decode \\\n  --as 'lines | jsn'",
    "framecat decode --as 'u8(adjst=1)' > out",
    "framecat decode --where 'size >' &",
    "framecat proxy :1 :2 --fault 'splat(1)'",
  ];
  assertEquals((await mistakesIn(wrong)).length, wrong.length);
  assertEquals(await mistakesIn([`framecat decode --as 'field("|", 1)' | wc -l # framecat lisen`]), []);
});

Deno.test("the commands in the manual are understood", async () => {
  const scripts = PAGES.flatMap(({ text }) => {
    const spans = [...proseOf(text).matchAll(/`([^`\n]+)`/g)].map(([, span]) => span.replaceAll("\\|", "|"));
    // A span with a word in capitals is a pattern, not a command.
    return [
      ...blocksOf(text, "sh", "yaml").map(({ code }) => code),
      ...spans.filter((span) => !/ [A-Z]+\b/.test(span)),
    ];
  });
  assert(scripts.flatMap(framecatCalls).length > 0);
  assertEquals(await mistakesIn(scripts), []);
});

Deno.test("the examples in the help are understood", async () => {
  const examples = (await loadCommands()).flatMap(({ examples }) => examples.map(([command]) => command));
  assertEquals(await mistakesIn(examples), []);
});
