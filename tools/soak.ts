// `deno task soak [SCENARIO...] [COMMAND...]`: puts dist/framecat under load on loopback, and prints a table.
// COMMAND is listen, listen-q, proxy or proxy-q. It needs Linux, curl, and a hard limit of 20,000 open files.

import { messageOf } from "../lib/core/errors.ts";
import { withTimeout } from "../lib/core/waiting.ts";
import { crowd, descriptors, desertions, peers, resets, short } from "./soak/connections.ts";
import {
  expansion,
  expansionAuto,
  expansionCsv,
  expansionFull,
  longWindows,
  names,
  openFrames,
  statements,
  tlsCrowd,
  tlsExcess,
  wideText,
  windows,
} from "./soak/memory.ts";
import { SoakRun, type Variant, VARIANTS } from "./soak/run.ts";
import { check, repeat, type Scenario } from "./soak/scenario.ts";
import { blockedOutput, fullDisk, lateAnswer, stoppedReader, trickle } from "./soak/stalls.ts";
import { bulk, download, largeMessage } from "./soak/volume.ts";

const SCENARIOS: Record<string, Scenario> = {
  crowd,
  short,
  resets,
  desertions,
  descriptors,
  peers,
  bulk,
  download,
  "large-message": largeMessage,
  "stopped-reader": stoppedReader,
  trickle,
  "blocked-output": blockedOutput,
  "full-disk": fullDisk,
  "late-answer": lateAnswer,
  windows,
  "long-windows": longWindows,
  "open-frames": openFrames,
  statements,
  expansion,
  "expansion-auto": expansionAuto,
  "expansion-full": expansionFull,
  "expansion-csv": expansionCsv,
  "wide-text": wideText,
  names,
  "tls-crowd": tlsCrowd,
  "tls-excess": tlsExcess,
};
const MAX_MINUTES = 5;

/** The names that are on the command line, or all of them if none is. */
function chosen<Name extends string>(all: readonly Name[]): readonly Name[] {
  const named = all.filter((name) => Deno.args.includes(name));
  return named.length > 0 ? named : all;
}

async function measure(scenario: Scenario, variant: Variant): Promise<string[]> {
  await using soak = new SoakRun(variant);
  const began = performance.now();
  const outcome = await withTimeout(MAX_MINUTES * 60_000, scenario.run(soak)).then(async (seen) => {
    check(seen !== undefined, `not done after ${MAX_MINUTES} minutes`);
    await soak.finish();
    return `ok: ${seen}`;
  }).catch((error) => {
    Deno.exitCode = 1;
    return `**failed**: ${messageOf(error)}`;
  });
  return [((performance.now() - began) / 1000).toFixed(1), (soak.peak() / 1e6).toFixed(0), outcome];
}

const known = [...Object.keys(SCENARIOS), ...VARIANTS];
const unknown = Deno.args.find((word) => !known.includes(word));
if (unknown !== undefined) {
  console.error(`soak: "${unknown}" is not one of ${known.join(", ")}`);
  Deno.exit(2);
}

console.log("| Scenario | Command | Seconds | Peak MB | Outcome |\n" + "| --- ".repeat(5) + "|");
for (const name of chosen(Object.keys(SCENARIOS))) {
  const scenario = SCENARIOS[name];
  const variants = chosen(VARIANTS).filter((variant) => scenario.only?.includes(variant) ?? true);
  await repeat(variants.length, scenario.mostlyWaits ? variants.length : 1, async (n) => {
    console.log(`| ${[name, variants[n], ...await measure(scenario, variants[n])].join(" | ")} |`);
  });
}
// A scenario that failed may have left sockets open.
Deno.exit();
