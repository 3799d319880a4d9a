/** What a run's pipelines become in its chain. */

import { startsWith } from "../core/bytes.ts";
import { hasFramer, type Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Stage } from "../engine/stage/link.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { say } from "../output/stdout.ts";
import { cutAtWrites } from "./own_writes.ts";
import type { Role, Settings } from "./settings.ts";

/** Whether a run shows or tests `latency` or `request` on purpose. A mistake here only costs some decoding. */
function asksForLatency({ print: { stats, fields }, where, expect }: Settings): boolean {
  return stats || /\b(latency|request)\b/.test([where, ...expect, fields].join(" "));
}

/** Whether anybody would see the result of decoding. */
export function needsEntries(settings: Settings, { offline, observes }: Role): boolean {
  const { where, since, until, expect, count, print, save, viewer, pipelines } = settings;
  return offline || observes || !print.quiet || print.stats || print.infer !== undefined ||
    expect.length > 0 ||
    [where, since, until, count, save, viewer, pipelines.c2s, pipelines.s2c].some((value) =>
      value !== undefined
    );
}

/**
 * Whether a run would show or test which request an answer belongs to. `raw` and `value` have no place for that, except
 * that a live run names the requests that a failed connection leaves unanswered.
 */
export function needsPairing({ print, where, expect, viewer }: Settings, { offline }: Role): boolean {
  if (!offline || (print.format !== "raw" && print.format !== "value")) return true;
  return print.stats || expect.length > 0 ||
    [print.fields, where, viewer].some((value) => value !== undefined);
}

/** The stages for a direction; undefined if it need not be decoded. */
export function stagesFor(
  dir: Direction,
  pipeline: Pipeline,
  settings: Settings,
  { own, observes, decodesOwn }: Role,
): readonly Stage[] | undefined {
  const { print, pipelines, showSent, save, where, expect, count, record, viewer } = settings;
  const isSentShown = showSent || viewer !== undefined;
  // What we send is decoded unseen only for its latency, or for a protocol, which needs it to read the answer.
  const isNeeded = isSentShown || decodesOwn || pipelines[dir] !== undefined || asksForLatency(settings);
  if (dir === own && !isNeeded) return undefined;
  if (hasFramer(pipeline)) return pipeline.stages;
  // Bytes that are only to be written out need not be gathered into one message first.
  const isInspected = expect.length > 0 || count !== undefined || observes || save || where || print.stats ||
    print.infer || viewer;
  if (print.format === "raw" && !isInspected) return [...pipeline.stages, ...pipeline.setup.compile("raw")];
  // A recording must decode to the records that were shown, and it does not tell our writes apart.
  return dir === own && isSentShown && record === undefined ? cutAtWrites(pipeline) : pipeline.stages;
}

/** Makes an observer for `-o raw` under `auto`, which says once that the output is not the bytes that came. */
export function rawOutputNotice({ pipelines }: Settings): (entry: Entry) => void {
  let isSaid = false;
  return (entry) => {
    if (isSaid || (entry.type !== "message" && entry.type !== "problem")) return;
    if (entry.dir === undefined || pipelines[entry.dir] !== undefined) return;
    const message = entry.type === "message" ? entry.message : undefined;
    if (message && message.wire === message.bytes.length && startsWith(message.bytes, message.frame)) return;
    isSaid = true;
    say("the output is what auto decoded, not the bytes that came; for those, use --as raw");
  };
}
