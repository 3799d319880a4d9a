import { assert, assertEquals } from "@std/assert";
import { loadCommands } from "../../lib/commands/commands.ts";
import { commandPage, COMMON_OPTIONS_PAGE } from "../../lib/commands/help/command_pages.ts";
import { pageText } from "../../lib/commands/help/page.ts";
import { styleFor } from "../../lib/output/style.ts";

const commands = await loadCommands();

/** The long names in each of a page's tables. */
const tablesOf = ({ blocks }) =>
  blocks.filter(({ rows }) => rows).map(({ rows }) => rows.map(([term]) => /--([\w-]+)/.exec(term)[1]));

Deno.test("a command's help leads with a few options, on the first screen", () => {
  for (const command of commands.filter(({ options }) => "where" in options)) {
    const page = commandPage(command);
    const [first] = tablesOf(page);
    assertEquals(first, command.mainOptions, command.name);
    assert(first.length <= 8, command.name);
    const lines = pageText(page, styleFor({ isTerminal: () => false })).split("\n");
    assert(lines.slice(0, 32).includes("Details"), command.name);
  }
});

Deno.test("the help lists each option once, and the manual has each too", () => {
  const common = tablesOf(COMMON_OPTIONS_PAGE).flat();
  const withoutLimits = (names) => names.filter((name) => !name.startsWith("max-")).sort();
  for (const command of commands) {
    const names = withoutLimits(Object.keys(command.options));
    assertEquals(withoutLimits(tablesOf(commandPage(command)).flat()), names);
    const inManual = [...common, ...tablesOf(commandPage(command, false)).flat()];
    assertEquals(names.filter((name) => !inManual.includes(name)), []);
  }
});

Deno.test("every common option is under the heading of a subject", () => {
  assertEquals(COMMON_OPTIONS_PAGE.blocks.filter(({ heading }) => heading === "More options"), []);
});
