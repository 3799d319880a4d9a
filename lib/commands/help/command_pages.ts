/** The help of the commands, from their own tables. */

import type { Command } from "../command.ts";
import type { Options } from "../options.ts";
import { LIMIT_OPTIONS, WATCH_OPTIONS } from "../shared_options.ts";
import { groupedSections, optionsBlock, optionsSection } from "./option_tables.ts";
import type { Block, Page } from "./page.ts";

function examplesBlock(examples: Command["examples"]): Block {
  return { code: examples.flatMap(([command, meaning]) => [`# ${meaning}`, command]), language: "sh" };
}

function filterOptions(options: Options, keep: (name: string) => boolean): Options {
  return Object.fromEntries(Object.entries(options).filter(([name]) => keep(name)));
}

/** For the manual, which lists once the options of every command that shows messages. */
export const COMMON_OPTIONS_PAGE: Page = {
  title: "Common options",
  blocks: [
    {
      text:
        "Every command that shows messages has these. Data goes to stdout, and everything else to stderr.",
    },
    ...groupedSections(filterOptions(WATCH_OPTIONS, (name) => !(name in LIMIT_OPTIONS))),
  ],
};

export const LIMITS_PAGE: Page = {
  title: "Limits",
  blocks: [
    {
      text:
        "Each limit has an option. Data that passes one gives a problem that names the option, and decoding goes on.",
    },
    optionsBlock(LIMIT_OPTIONS),
  ],
};

/** One command's page. In the manual, it has only those of the common options that are among its main ones. */
export function commandPage(command: Command, withCommon = true): Page {
  const { name, summary, usage, details, examples, options } = command;
  const mainOptions = command.mainOptions ??
    Object.keys(options).filter((option) => !(option in LIMIT_OPTIONS));
  const isListed = (option: string) =>
    options[option] !== (WATCH_OPTIONS as Options)[option] ||
    (withCommon && !/^max-(?!message)/.test(option));
  const others = filterOptions(options, (option) => !mainOptions.includes(option) && isListed(option));
  return {
    title: name,
    blocks: [
      { text: `${summary}.` },
      { code: usage.map((form) => `framecat ${name} ${form}`) },
      { heading: "Examples" },
      examplesBlock(examples),
      ...optionsSection(command.mainOptions ? "Main options" : "Options", options, mainOptions),
      ...details ? [{ heading: "Details" }, { text: details }] : [],
      ...groupedSections(others),
      ...withCommon && "max-depth" in options
        ? [{ text: '"framecat help limits" has the other --max options.' }]
        : [],
    ],
  };
}

export const ADDRESSES = `\
An address is \`PORT\`, \`HOST:PORT\` or \`[::1]:PORT\`, after an optional \`tcp://\`, \`udp://\` or \`tls://\`; or \
\`unix:PATH\`, \`unix:@NAME\`, \`unixgram:PATH\` or \`serial:PATH?baud=N\`. No host means 127.0.0.1, so write \`0.0.0.0\` to \
accept other machines. Port 0 picks a free one.`;

/** What an option means, and which commands have it. Undefined if none has. */
export function optionPage(name: string, commands: Command[]): Page | undefined {
  const owners = commands.filter(({ options }) => Object.hasOwn(options, name));
  if (owners.length === 0) return undefined;
  const byMeaning = Map.groupBy(owners, ({ options }) => options[name].help);
  return {
    title: `--${name}`,
    blocks: [...byMeaning.values()].flatMap((alike) => [
      { heading: `An option of ${alike.map((command) => command.name).join(", ")}` },
      optionsBlock({ [name]: alike[0].options[name] }),
    ]),
  };
}

export const EXIT_CODES: Block = {
  columns: ["Code", "Meaning"],
  rows: [
    ["0", "done"],
    [
      "1",
      "an expectation, a count, a comparison or a started program failed; or decode met a problem in the data",
    ],
    ["2", "wrong usage, pipeline, schema or message to send"],
    ["3", "network or file error"],
    ["124", "--timeout passed with --count or --expect unmet, or with a client or a comparison unfinished"],
  ],
};

/** The page for `framecat --help`. */
export function overviewPage(commands: Command[]): Page {
  return {
    title: "framecat",
    blocks: [
      { text: "framecat is a netcat that understands messages." },
      { code: ["framecat COMMAND [OPTIONS]"] },
      { heading: "Commands" },
      { rows: commands.map(({ name, summary }) => [name, summary]), columns: ["Command", "Purpose"] },
      { heading: "Examples" },
      examplesBlock(commands.filter(({ options }) => "where" in options).map(({ examples }) => examples[0])),
      { text: ADDRESSES },
      { heading: "Exit codes" },
      EXIT_CODES,
      {
        text:
          '"framecat help TOPIC" explains a command, an option or a stage, or one of: stages, expressions, faults, ' +
          'limits. "framecat --version" prints the version.',
      },
    ],
  };
}
