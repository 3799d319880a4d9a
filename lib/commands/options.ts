/**
 * Option tables, and the parsing of a command line against one.
 *
 * `parseArgs` of `@std/cli` cannot do this job. It loses the order of different options, which `--send` and
 * `--expect` depend on, and the position of each word, which a caret needs. It also misreads `-ojson`, `-qn5`
 * and values that begin with a dash.
 */

import { type Place, UsageError } from "../core/errors.ts";
import { didYouMean, nearest } from "../core/suggest.ts";
import { parseDelay, parseSize } from "../core/units.ts";
import { equivalentOf } from "./foreign_options.ts";

/** How an option's text becomes a value. */
export interface ValueType<T> {
  /** Stands for the value in the help. */
  name: string;
  /** Ends the sentence "--option must be …". */
  expected: string;
  /** Undefined for text that is not such a value. */
  read(text: string): T | undefined;
  /** Whether an empty word is a value too. Otherwise it is taken for a shell variable that was not set. */
  mayBeEmpty?: boolean;
  /** What a shell offers for it. */
  complete?: "file" | "folder" | "stage" | readonly string[];
}

/** One option. Without a `value` it is a flag. */
export interface Option {
  short?: string;
  value?: ValueType<unknown>;
  /** The value that it has when it is given alone. Any other must then be attached with `=`. */
  implied?: string;
  /** Whether it may be given several times. */
  repeat?: boolean;
  help: string;
}

/** Options by their long names. */
export type Options = Record<string, Option>;

/** The parsed value of each option of a table. */
export type Values<O extends Options> = {
  [K in keyof O]: O[K] extends { value: ValueType<infer T> }
    ? (O[K] extends { repeat: true } ? T[] : T | undefined)
    : boolean;
};

/** A command line, read against a table. */
export interface CommandLine<O extends Options> {
  values: Values<O>;
  positionals: string[];
  /** The options that have values, in the order given. */
  sequence: { name: string; text: string }[];
  /** The words after `--`. */
  program: string[];
}

/** The type of an option that takes any text. */
export function text(name: string, complete?: ValueType<string>["complete"]): ValueType<string> {
  return { name, expected: "given", read: (text) => text, complete };
}

/** The type of an option that takes one of these words. */
export function choice<const T extends string>(words: readonly T[]): ValueType<T> {
  const expected = `one of ${words.join(", ")}`;
  return { name: "FORMAT", expected, read: (text) => words.find((word) => word === text), complete: words };
}

/** The type of an option that takes a whole number from `min` to `max`. */
export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): ValueType<number> {
  return {
    name: "N",
    expected: `a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : " up"}`,
    read: (text) =>
      /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
  };
}

export const FILE: ValueType<string> = text("FILE", "file");
/** In milliseconds. */
export const TIME: ValueType<number> = {
  name: "TIME",
  expected: "a time such as 500ms or 5s",
  read: parseDelay,
};
export const SIZE: ValueType<number> = {
  name: "SIZE",
  expected: "a size such as 512 or 64MiB",
  read: (text) => parseSize(text) || undefined,
};

const MAX_CLUSTERED_FLAGS = 4;

/** Reads the words of a command line one by one. */
class ArgumentReader {
  index = 0;

  constructor(readonly command: string, readonly words: readonly string[]) {}

  /** An error whose caret is under the current word. */
  fail(message: string): UsageError {
    const quoted = this.words.map((word) =>
      /^[^\s'"|()]+$/.test(word) ? word : `'${word.replaceAll("\n", " ")}'`
    );
    const front = ["framecat", this.command, ...quoted.slice(0, this.index), ""].join(" ");
    const place: Place = { text: front + quoted.slice(this.index).join(" "), at: front.length };
    return new UsageError(message, { ...place, length: quoted[this.index].length });
  }

  /** The options in the current word, as long names with any attached value. `-qn5` holds two. */
  split(options: Options): [name: string, attached?: string][] {
    const word = this.words[this.index];
    const names = Object.keys(options);
    const [, long, attached] = /^--?([^=]*)(?:=(.*))?$/s.exec(word)!;
    if (word.startsWith("--") && Object.hasOwn(options, long)) return [[long, attached]];
    if (word.startsWith("--") || (long.length > 1 && names.includes(long))) {
      throw this.#unknown(word.split("=")[0], long, names);
    }
    const found: [string, string?][] = [];
    for (let at = 1; at < word.length; at++) {
      const name = names.find((name) => options[name].short === word[at]);
      if (name === undefined) throw this.#unknown(word, long, names, word[at]);
      if (options[name].value) return [...found, [name, word.slice(at + 1).replace(/^=/, "") || undefined]];
      found.push([name]);
    }
    return found;
  }

  /** The error for a word that is no option. In a word with one dash, `letter` is the first that we do not have. */
  #unknown(typed: string, name: string, names: readonly string[], letter?: string): UsageError {
    const meaning = (spelling: string) => equivalentOf(spelling, this.command, names);
    // A few letters after one dash are more likely flags, as in -lvp, than a misspelt name.
    const similar = letter && name.length <= MAX_CLUSTERED_FLAGS ? undefined : nearest(name, names);
    const advice = (names.includes(name) ? undefined : meaning(`--${name}`)) ??
      (similar ? `did you mean "--${similar}"?` : letter && meaning(`-${letter}`));
    return this.fail(`Unknown option ${typed}; ${advice ?? `see "framecat help ${this.command}"`}`);
  }

  /** The text of an option's value, which may be the next word. */
  value(name: string, type: ValueType<unknown>, attached: string | undefined, options: Options): string {
    const next = this.words[this.index + 1];
    const isOption = next === "--" || (next?.startsWith("--") && Object.hasOwn(options, next.slice(2)));
    const given = attached ?? (isOption ? undefined : next);
    if (given === undefined) throw this.fail(`--${name} needs a value: ${type.name}`);
    if (attached === undefined) this.index++;
    if ((given !== "" || type.mayBeEmpty) && type.read(given) !== undefined) return given;
    const advice = Array.isArray(type.complete) ? didYouMean(given, type.complete) : "";
    throw this.fail(
      given ? `--${name} must be ${type.expected}, not "${given}"${advice}` : `--${name} is empty`,
    );
  }
}

/** Reads a command's words. Throws a UsageError that points at the one that is wrong. */
export function parseCommandLine<O extends Options>(
  command: string,
  args: readonly string[],
  options: O,
): CommandLine<O> {
  const reader = new ArgumentReader(command, args);
  const positionals: string[] = [];
  const sequence: CommandLine<O>["sequence"] = [];
  const flags = new Set<string>();
  for (; reader.index < args.length && args[reader.index] !== "--"; reader.index++) {
    if (!/^-(-.|[a-zA-Z])/.test(args[reader.index])) {
      positionals.push(args[reader.index]);
      continue;
    }
    for (const [name, attached] of reader.split(options)) {
      const { value: type, repeat, implied } = options[name];
      if (!type && attached !== undefined) throw reader.fail(`--${name} takes no value`);
      if (!repeat && sequence.some((given) => given.name === name)) {
        throw reader.fail(`--${name} is given twice`);
      }
      if (type) sequence.push({ name, text: reader.value(name, type, attached ?? implied, options) });
      else flags.add(name);
    }
  }

  const values = Object.fromEntries(
    Object.entries(options).map(([name, { value: type, repeat }]) => {
      if (type === undefined) return [name, flags.has(name)];
      const given = sequence.filter((option) => option.name === name).map(({ text }) => type.read(text));
      return [name, repeat ? given : given[0]];
    }),
  ) as Values<O>;
  return { values, positionals, sequence, program: args.slice(reader.index + 1) };
}
