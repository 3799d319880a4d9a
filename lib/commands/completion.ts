import { UsageError } from "../core/errors.ts";
import { print } from "../output/stdout.ts";
import { type Command, type CommandCatalog, defineCommand, requirePositionals } from "./command.ts";
import { SHELLS } from "./help/shells.ts";

export function completionCommand(catalog: CommandCatalog): Command {
  return defineCommand({
    name: "completion",
    summary: "Print the completion script for bash, zsh or fish",
    usage: ["SHELL"],
    details: "",
    examples: [
      ["source <(framecat completion bash)", "in ~/.bashrc; likewise in ~/.zshrc, after compinit"],
      ["framecat completion fish > ~/.config/fish/completions/framecat.fish", "once, for fish"],
    ],
    options: {},
    words: Object.keys(SHELLS),
    async run({ positionals }) {
      const [shell] = requirePositionals("completion", positionals, "SHELL");
      if (!Object.hasOwn(SHELLS, shell)) {
        throw new UsageError(`SHELL must be bash, zsh or fish, not "${shell}"`);
      }
      print(SHELLS[shell](await catalog.loadAll()));
      return 0;
    },
  });
}
