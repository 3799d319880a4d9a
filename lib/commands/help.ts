import { UsageError } from "../core/errors.ts";
import { didYouMean } from "../core/suggest.ts";
import { print } from "../output/stdout.ts";
import { styleFor } from "../output/style.ts";
import { type Command, type CommandCatalog, defineCommand, requirePositionals } from "./command.ts";
import { optionPage, overviewPage } from "./help/command_pages.ts";
import { type Page, pageText } from "./help/page.ts";
import { helpTopics } from "./help/topics.ts";

export function helpCommand(catalog: CommandCatalog): Command {
  const topics = helpTopics(catalog);

  async function pageFor(positionals: string[]): Promise<Page> {
    if (positionals.length === 0) return overviewPage(await catalog.loadAll());
    const [topic] = requirePositionals("help", positionals, "TOPIC");
    const page = await topics.get(topic)?.() ?? optionPage(topic, await catalog.loadAll());
    if (page) return page;
    const advice = didYouMean(topic, topics.keys(), '; "framecat help stages" lists the stages');
    throw new UsageError(`There is no help on "${topic}"${advice}`);
  }

  return defineCommand({
    name: "help",
    summary: "Explain a command, a stage, or: stages, expressions, faults, limits",
    usage: ["[TOPIC]"],
    details: "",
    examples: [["framecat help u32be", "show a stage's arguments"]],
    options: {},
    words: [...topics.keys()],
    async run({ positionals }) {
      print(pageText(await pageFor(positionals), styleFor(Deno.stdout)));
      return 0;
    },
  });
}
