// Writes the pages of the manual that come from the program's own tables: `deno task reference`.

import { loadCommands } from "../lib/commands/commands.ts";
import {
  ADDRESSES,
  commandPage,
  COMMON_OPTIONS_PAGE,
  EXIT_CODES,
  LIMITS_PAGE,
} from "../lib/commands/help/command_pages.ts";
import { type Page, pageMarkdown } from "../lib/commands/help/page.ts";
import { faultsPage, stagePage, stagesPage } from "../lib/commands/help/stage_pages.ts";
import { REGISTRY } from "../lib/registry.ts";

function document(title: string, pages: Page[]): string {
  const notice = "<!-- Written by `deno task reference` from the program's own tables. -->";
  return [`# ${title}\n\n${notice}\n`, ...pages.map(pageMarkdown)].join("\n");
}

/** Stages that share one table of parameters, like the length framers, share a section. */
function stagePages(): Page[] {
  const families = Map.groupBy(
    REGISTRY,
    (stage) => Object.keys(stage.params).length > 0 ? stage.params : stage,
  );
  return [...families.values()].map((family) => {
    return { ...stagePage(family[0]), title: family.map(({ name }) => name).join(", ") };
  });
}

/** The generated pages, by their paths. */
export async function referencePages(): Promise<Record<string, string>> {
  return {
    "docs/commands.md": document("Commands", [
      { title: "Addresses", blocks: [{ text: ADDRESSES }] },
      COMMON_OPTIONS_PAGE,
      LIMITS_PAGE,
      { title: "Exit codes", blocks: [EXIT_CODES] },
      ...(await loadCommands()).map((command) => commandPage(command, false)),
      faultsPage(),
    ]),
    "docs/stages.md": document("Stages", [stagesPage(), ...stagePages()]),
  };
}

if (import.meta.main) {
  for (const [path, text] of Object.entries(await referencePages())) {
    await Deno.writeTextFile(new URL(`../${path}`, import.meta.url), text);
  }
}
