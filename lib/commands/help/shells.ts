/** Completion scripts, from the tables that parse the command line. */

import { REGISTRY } from "../../registry.ts";
import type { Command } from "../command.ts";
import type { Option } from "../options.ts";

/** What a shell offers as an option's value: some words, files, folders, or nothing that a shell could know. */
function completionsFor({ value }: Option): readonly string[] | "file" | "folder" | undefined {
  return value?.complete === "stage" ? REGISTRY.map(({ name }) => name) : value?.complete;
}

/** Whether the word after an option is its value. */
function takesWord({ value, implied }: Option): boolean {
  return value !== undefined && implied === undefined;
}

function spellings(name: string, { short }: Option): string[] {
  return short ? [`--${name}`, `-${short}`] : [`--${name}`];
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function bash(commands: Command[]): string {
  const reply = (what: ReturnType<typeof completionsFor>) =>
    what === undefined
      ? "COMPREPLY=()"
      : `_framecat_offer ${
        typeof what === "string" ? (what === "file" ? "-f" : "-d") : `-W "${what.join(" ")}"`
      }`;
  const cases = commands.flatMap(({ name, options, words }) => {
    const entries = Object.entries(options);
    return [
      ...entries.filter(([, option]) => takesWord(option)).map(([long, option]) => {
        return `    ${spellings(long, option).map((word) => `"${name} ${word} "*`).join(" | ")}) ${
          reply(completionsFor(option))
        } ;;`;
      }),
      `    "${name} "*" -"*) ${reply([...entries.map(([long]) => `--${long}`), "--help"])} ;;`,
      `    "${name} "*) ${reply(words ?? "file")} ;;`,
    ];
  });
  return `_framecat_offer() {
  local word
  COMPREPLY=()
  while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen "$@" -- "\${COMP_WORDS[COMP_CWORD]}")
}
_framecat() {
  if ((COMP_CWORD == 1)); then ${reply(commands.map(({ name }) => name))}; return; fi
  case "\${COMP_WORDS[1]} \${COMP_WORDS[COMP_CWORD - 1]} \${COMP_WORDS[COMP_CWORD]}" in
${cases.join("\n")}
  esac
}
complete -o filenames -F _framecat framecat
`;
}

function zsh(commands: Command[]): string {
  const action = (what: ReturnType<typeof completionsFor>) =>
    what === undefined
      ? " "
      : typeof what === "string"
      ? (what === "file" ? "_files" : "_files -/")
      : `(${what.join(" ")})`;
  const cases = commands.map(({ name, options, words }) => {
    const specs = Object.entries(options).flatMap(([long, option]) => {
      const value = takesWord(option) ? `:${option.value!.name}:${action(completionsFor(option))}` : "";
      const help = option.help.replace(/[[\]:\\]/g, "\\$&");
      return spellings(long, option).map((word) =>
        quote(`${option.repeat ? "*" : ""}${word}[${help}]${value}`)
      );
    });
    return `    ${name}) _arguments ${
      [...specs, quote(`*:argument:${action(words ?? "file")}`)].join(" \\\n      ")
    } ;;`;
  });
  return `#compdef framecat
_framecat() {
  local -a commands=(${commands.map(({ name, summary }) => quote(`${name}:${summary}`)).join("\n    ")})
  if ((CURRENT == 2)); then _describe command commands; return; fi
  shift words
  ((CURRENT--))
  case $words[1] in
${cases.join("\n")}
  esac
}
if [[ $funcstack[1] == _framecat ]]; then _framecat "$@"; else compdef _framecat framecat; fi
`;
}

function fish(commands: Command[]): string {
  const action = (what: ReturnType<typeof completionsFor>) =>
    what === "file"
      ? "-r -F"
      : `-x -a ${quote(what === "folder" ? "(__fish_complete_directories)" : what?.join(" ") ?? "")}`;
  return commands.flatMap(({ name, summary, options, words }) => {
    const start = `complete -c framecat -n '__fish_seen_subcommand_from ${name}'`;
    return [
      `complete -c framecat -n __fish_use_subcommand -f -a ${name} -d ${quote(summary)}`,
      ...words ? [`${start} -f -a ${quote(words.join(" "))}`] : [],
      ...Object.entries(options).map(([long, option]) => {
        const parts = [
          start,
          `-l ${long}`,
          option.short && `-s ${option.short}`,
          takesWord(option) && action(completionsFor(option)),
        ];
        return `${parts.filter(Boolean).join(" ")} -d ${quote(option.help.replaceAll("\\", "\\\\"))}`;
      }),
    ];
  }).join("\n") + "\n";
}

/** The script for each shell. */
export const SHELLS: Record<string, (commands: Command[]) => string> = { bash, zsh, fish };
