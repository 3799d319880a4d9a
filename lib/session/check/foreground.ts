/** Runs the program after `--`, once all targets are ready. It has our terminal, and we wait for it to end. */

import { INTERRUPTS } from "../interrupt.ts";
import { describeExit, startFailure } from "../process/child.ts";
import { sendSignal } from "../process/descendants.ts";
import { programPath } from "../process/program_path.ts";
import { EXIT, type Verdict } from "../verdict.ts";

/** Runs a program, and passes our signals on to it. `releaseSignals` removes the caller's own listeners. Throws a SystemError. */
export async function runInForeground(
  [command, ...args]: readonly string[],
  releaseSignals: () => void,
): Promise<Verdict> {
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(programPath(command), { args }).spawn();
  } catch (error) {
    throw startFailure(command, error);
  }
  for (const signal of INTERRUPTS) {
    // A terminal sends Ctrl-C to the program itself, and many programs take a second one for an order to abort.
    Deno.addSignalListener(
      signal,
      () => (signal === "SIGINT" && Deno.stdin.isTerminal()) || sendSignal(child.pid, signal),
    );
  }
  releaseSignals();
  const status = await child.status;
  return status.success
    ? { code: EXIT.done, lines: [] }
    : { code: EXIT.failed, lines: [describeExit(command, status)] };
}
