/** Everything that `framecat help` can be asked about. */

import { REGISTRY } from "../../registry.ts";
import type { CommandCatalog } from "../command.ts";
import { ADDRESSES, commandPage, LIMITS_PAGE } from "./command_pages.ts";
import { EXPRESSIONS_PAGE } from "./expressions_page.ts";
import type { Page } from "./page.ts";
import { faultsPage, stagePage, stagesPage } from "./stage_pages.ts";

type Topic = [name: string, page: () => Page | Promise<Page>];

/** The function that makes each page, by the name of its topic. */
export function helpTopics(catalog: CommandCatalog): ReadonlyMap<string, Topic[1]> {
  return new Map([
    ...catalog.names.map((name): Topic => [name, async () => commandPage(await catalog.load(name))]),
    ["stages", stagesPage],
    ["addresses", () => ({ title: "Addresses", blocks: [{ text: ADDRESSES }] })],
    ["expressions", () => EXPRESSIONS_PAGE],
    ["faults", faultsPage],
    ["limits", () => LIMITS_PAGE],
    ...REGISTRY.map((stage): Topic => [stage.name, () => stagePage(stage)]),
  ]);
}
