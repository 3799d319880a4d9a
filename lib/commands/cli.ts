/** Runs the command that the arguments name, and gives its exit code. */

import manifest from "../../deno.json" with { type: "json" };
import { SystemError, UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { print, say } from "../output/stdout.ts";
import { styleFor } from "../output/style.ts";
import { usageErrorLines } from "../output/usage_error.ts";
import { writeJunit } from "../session/report.ts";
import { EXIT } from "../session/verdict.ts";
import { loadCommand } from "./commands.ts";
import { parseCommandLine } from "./options.ts";
import { quotingHint } from "./windows_quotes.ts";

const HELP = { help: { short: "h", help: "show this help" } };

async function dispatch([name = "help", ...args]: readonly string[]): Promise<number> {
  if (name === "--version" || name === "-V" || name === "version") {
    print(`framecat ${manifest.version}\n`);
    return EXIT.done;
  }
  if (name === "--help" || name === "-h") return dispatch(["help", ...args]);
  const command = await loadCommand(name);
  const line = parseCommandLine(name, args, { ...command.options, ...HELP });
  if (line.values.help) return dispatch(["help", name]);
  if (!command.startsProgram) line.positionals.push(...line.program.splice(0));
  return command.run(line);
}

/** The value of `--junit`, found without parsing, since the mistake may be in the command line itself. */
function junitPath(args: readonly string[]): string | undefined {
  const words = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  const at = words.findIndex((word) => /^--junit(=|$)/.test(word));
  if (at < 0) return undefined;
  const path = words[at] === "--junit" ? words[at + 1] : words[at].slice("--junit=".length);
  return path?.startsWith("--") ? undefined : path;
}

/** Runs a command line. A UsageError or SystemError is printed as a message, without a stack trace. */
export async function runCli(args: readonly string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    if (error instanceof UsageError) {
      say(`framecat: ${usageErrorLines(error, styleFor(Deno.stderr)).join("\n")}`);
      const hint = quotingHint(args);
      if (hint) say(`  hint: ${hint}`);
    } else if (error instanceof SystemError) say(`framecat: ${escapeControls(error.message)}`);
    else throw error;
    const code = error instanceof UsageError ? EXIT.usage : EXIT.system;
    const junit = junitPath(args);
    // A report that cannot be written must not hide the first error, or be that error a second time.
    if (junit) await writeJunit(junit, args[0], { code, lines: [error.message] }).catch(() => {});
    return code;
  }
}
