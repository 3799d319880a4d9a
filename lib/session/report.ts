/** Tells how a run went: to the user, and to CI. */

import { systemError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { say } from "../output/stdout.ts";
import type { TestCase } from "./expect/junit.ts";
import { EXIT, type ExpectationsOutcome, type Verdict } from "./verdict.ts";

/** Says on stderr why a run failed, if it did. */
export function sayVerdict({ lines }: Verdict): void {
  lines.forEach((line, i) => say((i === 0 ? "framecat: " : "") + escapeControls(line)));
}

/** Writes the file of `--junit`, with a case for each expectation unless `cases` are given. Throws a SystemError. */
export async function writeJunit(
  path: string,
  name: string,
  { code, lines }: Verdict,
  expectations?: ExpectationsOutcome,
  cases?: readonly TestCase[],
): Promise<void> {
  const { junitReport } = await import("./expect/junit.ts");
  const failure = code === EXIT.done
    ? undefined
    : { message: lines[0] ?? "The data had problems", details: lines };
  const report = junitReport({ name, seconds: performance.now() / 1000, expectations, failure }, cases);
  await Deno.writeTextFile(path, report).catch((error) =>
    Promise.reject(systemError(`write ${path}`, error))
  );
}

/** Writes a failing report for the verdict to replace, so that a run that is killed leaves no earlier run's report. */
export async function beginJunit(path: string, name: string): Promise<void> {
  // A pipe or a device, such as /dev/stdout, must get one report only.
  if (await Deno.lstat(path).then(({ isFile }) => !isFile, () => false)) return;
  // The program after `--` may yet create the folder. If not, the error comes with the real report.
  await writeJunit(path, name, { code: EXIT.failed, lines: ["The run did not finish"] }).catch(() => {});
}
