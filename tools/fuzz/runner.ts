/** The process that runs cases, for `supervisor.ts`. Its arguments: FOLDER SEED CASES MILLISECONDS [TARGET...] */

import { SystemError, UsageError } from "../../lib/core/errors.ts";
import { pause } from "../../lib/core/waiting.ts";
import { Stdout } from "../../lib/output/stdout.ts";
import { usageErrorLines } from "../../lib/output/usage_error.ts";
import { Dice } from "../eval/dice.ts";
import { loadCorpus } from "./corpus.ts";
import { checkHarmless, PLAIN } from "./outcomes.ts";
import type { Case, Finding } from "./supervisor.ts";
import { TARGETS } from "./targets.ts";
import type { Trial } from "./trial.ts";

const out = new Stdout(true);

/** It throws once the supervisor has gone, which ends this process too. */
function tell(news: Case | Finding): void {
  out.text(`${JSON.stringify(news)}\n`);
  out.flush();
}

async function attempt(target: string, trial: Trial): Promise<void> {
  try {
    await TARGETS[target].run(trial);
  } catch (error) {
    if (error instanceof UsageError) checkHarmless(usageErrorLines(error, PLAIN).join("\n"));
    // A mutated name is that of no file.
    else if (!(error instanceof SystemError)) throw error;
  }
}

const [folder, first, cases, time, ...named] = Deno.args;
const deadline = performance.now() + Number(time);
const corpus = await loadCorpus();
const turns = Object.entries(TARGETS)
  .filter(([name]) => named.length === 0 || named.includes(name))
  .flatMap(([name, { share }]) => Array<string>(share).fill(name));

for (let done = 0; done < Number(cases) && performance.now() < deadline; done++) {
  const seed = Number(first) + done;
  const target = turns[seed % turns.length];
  const trial: Trial = { dice: new Dice(seed), corpus, folder, inputs: {} };
  tell({ target, seed });
  await attempt(target, trial).catch((error) => {
    const inputs = Deno.inspect(trial.inputs, { depth: 5, strAbbreviateSize: 2000, iterableLimit: 20 });
    tell({ target, seed, what: `${error instanceof Error ? error.stack : error}\n${inputs}` });
  });
  // What a case dropped is freed by finalizers, and those run only between turns of the event loop.
  if (done % 100 === 99) await pause(0);
}
Deno.exit();
