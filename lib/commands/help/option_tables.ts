/** A command's options as tables: the few that most people need, and then the others by subject. */

import type { Option, Options } from "../options.ts";
import type { Block } from "./page.ts";

/** The options under each heading, whichever command has them. */
const GROUPS: Record<string, readonly string[]> = {
  "Decoding and output": [
    ...["as", "client-as", "server-as", "output", "fields", "changes", "full", "explain", "show-sent"],
    ...["quiet", "stats", "infer", "web"],
  ],
  "Filters and checks": [
    "port",
    "host",
    "conn",
    "where",
    "since",
    "until",
    "expect",
    "count",
    "timeout",
    "junit",
  ],
  "Saving": ["write", "only-matching", "rotate", "keep", "save", "html", "force"],
  "TLS": [
    ...["ca", "insecure", "sni", "alpn", "cert", "key", "client-ca", "client-cert", "client-key", "starttls"],
    ...["keylog", "private-keylog", "ignore-secrets", "embed-secrets"],
  ],
  "Limits": ["max-message"],
};

function optionRow([name, { short, value, implied, repeat, help }]: [string, Option]): [string, string] {
  const argument = value === undefined ? "" : implied ? `[=${value.name}]` : ` ${value.name}`;
  return [`${short ? `-${short},` : "   "} --${name}${argument}`, help + (repeat ? "; repeatable" : "")];
}

/** A table of options. */
export function optionsBlock(options: Options): Block {
  return { rows: Object.entries(options).map(optionRow), columns: ["Option", "Meaning"] };
}

/** A heading and a table of the named options that there are, in the order named. Nothing if there is none. */
export function optionsSection(heading: string, options: Options, names: readonly string[]): Block[] {
  const entries = names.filter((name) => name in options).map((name) => {
    // Under the heading "TLS", a description need not begin with "TLS: ".
    return [name, { ...options[name], help: options[name].help.replace(`${heading}: `, "") }];
  });
  return entries.length > 0 ? [{ heading }, optionsBlock(Object.fromEntries(entries))] : [];
}

/** A section for each group. The options of no group, which are a command's own, come first. */
export function groupedSections(options: Options): Block[] {
  const grouped = Object.values(GROUPS).flat();
  const ungrouped = Object.keys(options).filter((name) => !grouped.includes(name));
  return Object.entries({ "More options": ungrouped, ...GROUPS })
    .flatMap(([heading, names]) => optionsSection(heading, options, names));
}
