/** What a run's pipelines become in its chain. */

import { auto } from "../analysis/auto/mod.ts";
import { startsWith } from "../core/bytes.ts";
import { hasFramer, type Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Stage } from "../engine/stage/link.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { say } from "../output/stdout.ts";
import { cutAtWrites } from "./own_writes.ts";
import type { Role, Settings } from "./settings.ts";

/** Whether any stage is a protocol, or can find one. Only their messages have requests to be paired with. */
export function hasProtocol({ definitions }: Pipeline): boolean {
  return definitions.some((definition) => definition.protocol !== undefined || definition === auto);
}

/** The stages for a direction; undefined if it need not be decoded. */
export function stagesFor(
  dir: Direction,
  pipeline: Pipeline,
  { print, pipelines, showSent, save, where, expect, count, record }: Settings,
  { own, observes }: Role,
): readonly Stage[] | undefined {
  // What we send is decoded unseen only under a given pipeline, since a protocol needs a request to read its answer.
  if (dir === own && !showSent && pipelines[dir] === undefined) return undefined;
  if (hasFramer(pipeline)) return pipeline.stages;
  // Bytes that are only to be written out need not be gathered into one message first.
  const isInspected = expect.length > 0 || count !== undefined || observes || save || where;
  if (print.format === "raw" && !isInspected) return [...pipeline.stages, ...pipeline.setup.compile("raw")];
  // A recording must decode to the records that were shown, and it does not tell our writes apart.
  return dir === own && showSent && record === undefined ? cutAtWrites(pipeline) : pipeline.stages;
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
