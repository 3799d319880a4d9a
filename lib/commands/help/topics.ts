/** Everything that `framecat help` can be asked about. */

import { REGISTRY } from "../../registry.ts";
import { COMMAND_NAMES, loadCommand } from "../commands.ts";
import { commandPage, LIMITS_PAGE } from "./command_pages.ts";
import { EXPRESSIONS_PAGE } from "./expressions_page.ts";
import type { Page } from "./page.ts";
import { faultsPage, stagePage, stagesPage } from "./stage_pages.ts";

type Topic = [name: string, page: () => Page | Promise<Page>];

export const TOPICS: ReadonlyMap<string, Topic[1]> = new Map([
  ...COMMAND_NAMES.map((name): Topic => [name, async () => commandPage(await loadCommand(name))]),
  ["stages", stagesPage],
  ["expressions", () => EXPRESSIONS_PAGE],
  ["faults", faultsPage],
  ["limits", () => LIMITS_PAGE],
  ...REGISTRY.map((stage): Topic => [stage.name, () => stagePage(stage)]),
]);
