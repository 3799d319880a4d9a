/** Tells how a run went: to the user, and to CI. */

import { systemError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import type { Expectations } from "./expect/expectations.ts";
import { say } from "../output/stdout.ts";
import { EXIT, type Verdict } from "./checks.ts";

/** Says on stderr why a run failed, if it did. */
export function sayVerdict({ lines }: Verdict): void {
  lines.forEach((line, i) => say((i === 0 ? "framecat: " : "") + escapeControls(line)));
}

/** Writes the file of `--junit`. */
export async function writeJunit(
  path: string,
  name: string,
  { code, lines }: Verdict,
  expectations: Expectations | undefined,
): Promise<void> {
  const { junitReport } = await import("./expect/junit.ts");
  const failure = code === EXIT.done
    ? undefined
    : { message: lines[0] ?? "The data had problems", details: lines };
  const report = junitReport({ name, seconds: performance.now() / 1000, expectations, failure });
  await Deno.writeTextFile(path, report).catch((error) =>
    Promise.reject(systemError(`write ${path}`, error))
  );
}
