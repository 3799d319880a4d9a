import { UsageError } from "../core/errors.ts";
import type { CommandLine, Options } from "./options.ts";

/** A subcommand. Parsing, help, completion and the manual all come from this. */
export interface Command<O extends Options = Options> {
  name: string;
  /** One line, without a full stop. */
  summary: string;
  /** What follows the name, such as `ADDRESS [MESSAGE...]`; one entry for each form. */
  usage: string[];
  /** Paragraphs of plain Markdown. */
  details: string;
  /** Whole command lines, each with what it does. */
  examples: [command: string, meaning: string][];
  options: O;
  /** The few that most people need, with which the help leads. Without it, the help lists all in one table. */
  mainOptions?: readonly string[];
  /** What a shell offers for its positional arguments; by default, files. */
  words?: readonly string[];
  /** Whether the words after `--` are a program to start. Otherwise they are positional. */
  startsProgram?: boolean;
  /** Returns the exit code. */
  run(line: CommandLine<O>): Promise<number>;
}

/** The set of commands. `help` and `completion` are given it, since they are in it and cannot import it. */
export interface CommandCatalog {
  /** In the order of the help. */
  names: readonly string[];
  load(name: string): Promise<Command>;
  loadAll(): Promise<Command[]>;
}

/** Defines a command, with its values typed from its table of options. */
export function defineCommand<const O extends Options>(command: Command<O>): Command {
  return command as unknown as Command;
}

/** Checks that a command was given exactly these positional arguments. */
export function requirePositionals(
  command: string,
  positionals: readonly string[],
  ...names: string[]
): readonly string[] {
  const usage = `usage: framecat ${[command, ...names].join(" ")}`;
  if (positionals.length < names.length) {
    throw new UsageError(`${names[positionals.length]} is missing; ${usage}`);
  }
  if (positionals.length === names.length) return positionals;
  const text = ["framecat", command, ...positionals].join(" ");
  const at = ["framecat", command, ...positionals.slice(0, names.length), ""].join(" ").length;
  const advice = /^\d+$/.test(positionals[names.length]) ? "write HOST:PORT as one word" : usage;
  throw new UsageError(`One argument too many; ${advice}`, {
    text,
    at,
    length: positionals[names.length].length,
  });
}
