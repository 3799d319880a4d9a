/** Every command. Each is loaded only when it is run, or when the help needs it. */

import { UsageError } from "../core/errors.ts";
import { didYouMean } from "../core/suggest.ts";
import type { Command, CommandCatalog } from "./command.ts";

const MODULES: Record<string, () => Promise<{ command: Command }>> = {
  listen: () => import("./listen.ts"),
  proxy: () => import("./proxy.ts"),
  capture: () => import("./capture.ts"),
  decode: () => import("./decode.ts"),
  send: () => import("./send.ts"),
  check: () => import("./check.ts"),
  encode: () => import("./encode.ts"),
  layout: () => import("./layout.ts"),
  replay: () => import("./replay.ts"),
  completion: async () => ({ command: (await import("./completion.ts")).completionCommand(CATALOG) }),
  help: async () => ({ command: (await import("./help.ts")).helpCommand(CATALOG) }),
};

const COMMAND_NAMES = Object.keys(MODULES);

export const CATALOG: CommandCatalog = { names: COMMAND_NAMES, load: loadCommand, loadAll: loadCommands };

/** Advice for an unknown command. Besides a misspelling, it may be netcat's `-l`, an address or a file name. */
function unknownCommandAdvice(word: string): string {
  const instead = (line: string) => `; did you mean "framecat ${line}"?`;
  if (/^-[a-z]*l[a-z]*$/.test(word)) return instead("listen PORT");
  if (/^localhost$|^[\d.]+$|:\d+$/.test(word)) return instead("send HOST:PORT");
  if (/[./]/.test(word)) return instead(`decode ${word}`);
  return didYouMean(
    word,
    [...COMMAND_NAMES, "--version", "--help"],
    `; the commands are ${COMMAND_NAMES.join(", ")}`,
  );
}

/** The command of this name. Throws a UsageError if there is none. */
export async function loadCommand(name: string): Promise<Command> {
  if (Object.hasOwn(MODULES, name)) return (await MODULES[name]()).command;
  const advice = unknownCommandAdvice(name);
  const place = { text: `framecat ${name}`, at: "framecat ".length, length: name.length };
  throw new UsageError(`Unknown command "${name}"${advice}`, place);
}

/** All the commands, in the order of the help. */
export function loadCommands(): Promise<Command[]> {
  return Promise.all(COMMAND_NAMES.map(loadCommand));
}
