/** The pipelines of a run, one for each direction. */

import type { Limits } from "../core/limits.ts";
import { compilePipeline, type Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/link.ts";

/** The text of each direction's pipeline. One that is not given is `auto`. */
export type PipelineTexts = Partial<Record<Direction, string>>;

/** Compiles both. One that serves both directions is compiled once. */
export async function compileBoth(
  { c2s = "auto", s2c = "auto" }: PipelineTexts,
  options: { limits: Limits; explain: boolean },
): Promise<Record<Direction, Pipeline>> {
  const forward = await compilePipeline(c2s, options);
  return { c2s: forward, s2c: s2c === c2s ? forward : await compilePipeline(s2c, options) };
}

/** Whether a pipeline cuts a stream into messages. If not, the end of the stream is the end of its message. */
export function hasFramer({ stages }: Pipeline): boolean {
  return stages.some((stage) => stage.frames);
}
