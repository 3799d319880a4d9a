// Stand-in for the forms that framecat's tools give to parseArgs: `--name`, `--name=value` and words after `--`.
// Any other form throws, so that nothing can come to depend on behaviour that the real one lacks.

export interface ParseOptions {
  string?: readonly string[];
  boolean?: readonly string[];
  collect?: readonly string[];
}

export type Args = { _: (string | number)[]; [name: string]: unknown };

export function parseArgs(args: readonly string[], options: ParseOptions = {}): Args {
  const parsed: Args = { _: [] };
  for (const name of options.boolean ?? []) parsed[name] = false;
  for (const name of options.collect ?? []) parsed[name] = [];
  const dashes = args.includes("--") ? args.indexOf("--") : args.length;
  for (const word of args.slice(0, dashes)) {
    const [, name, value] = /^--([^=]+)(?:=(.+))?$/s.exec(word) ?? [];
    const known = name && (value === undefined ? options.boolean : options.string)?.includes(name);
    if (!known) throw new Error(`The parseArgs stand-in cannot read ${JSON.stringify(word)}`);
    if (options.collect?.includes(name)) (parsed[name] as unknown[]).push(value);
    else parsed[name] = value ?? true;
  }
  parsed._.push(...args.slice(dashes + 1));
  return parsed;
}
