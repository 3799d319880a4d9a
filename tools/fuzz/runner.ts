/** The process that runs cases, for `supervisor.ts`. Its arguments: FOLDER SEED CASES MILLISECONDS [TARGET...] */

import { SystemError, UsageError } from "../../lib/core/errors.ts";
import { pause } from "../../lib/core/waiting.ts";
import { print } from "../../lib/output/stdout.ts";
import { usageErrorLines } from "../../lib/output/usage_error.ts";
import { Rng } from "../eval/primitives.ts";
import type { CaseState } from "./case_state.ts";
import { loadCorpus } from "./corpus.ts";
import { checkHarmless, PLAIN } from "./outcomes.ts";
import type { FuzzCase, FuzzFinding } from "./supervisor.ts";
import { TARGETS } from "./targets.ts";

/** Sends a line to the supervisor. It throws once the supervisor has gone, which ends this process too. */
function send(update: FuzzCase | FuzzFinding): void {
  print(`${JSON.stringify(update)}\n`);
}

async function runCase(target: string, state: CaseState): Promise<void> {
  try {
    await TARGETS[target].run(state);
  } catch (error) {
    if (error instanceof UsageError) checkHarmless(usageErrorLines(error, PLAIN).join("\n"));
    // A mutated file name usually names no file, so a SystemError is allowed.
    else if (!(error instanceof SystemError)) throw error;
  }
}

const [folder, first, cases, time, ...named] = Deno.args;
const deadline = performance.now() + Number(time);
const corpus = await loadCorpus();
const schedule = Object.entries(TARGETS)
  .filter(([name]) => named.length === 0 || named.includes(name))
  .flatMap(([name, { share }]) => Array<string>(share).fill(name));

for (let done = 0; done < Number(cases) && performance.now() < deadline; done++) {
  const seed = Number(first) + done;
  const target = schedule[seed % schedule.length];
  const state: CaseState = { rng: new Rng(seed), corpus, folder, inputs: {} };
  send({ target, seed });
  await runCase(target, state).catch((error) => {
    const inputs = Deno.inspect(state.inputs, { depth: 5, strAbbreviateSize: 2000, iterableLimit: 20 });
    send({ target, seed, what: `${error instanceof Error ? error.stack : error}\n${inputs}` });
  });
  // What a case dropped is freed by finalizers, and those run only between turns of the event loop.
  if (done % 100 === 99) await pause(0);
}
Deno.exit();
