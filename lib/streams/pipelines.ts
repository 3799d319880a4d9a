/** Compiles pipelines from the built-in stages and protocols. */

import { withDiagnosis } from "../analysis/diagnosis/watch.ts";
import { COMMON_STAGES, loadRegistry } from "../common_stages.ts";
import { buildPipeline, type Pipeline, type PipelineOptions } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Registry } from "../engine/stage/definition.ts";
import { readUserFile } from "../stages/text/text_file.ts";

/** The text of each direction's pipeline, as `--client-as` and `--server-as` take it. The default is `auto`. */
export type PipelineTexts = Partial<Record<Direction, string>>;

/** Settings for compiling. */
export interface CompileOptions extends PipelineOptions {
  /** Whether to load diagnosis at the first problem, and a protocol or a parser when `auto` needs it. The pipeline must then run in a `TrafficDecodeStream`. */
  lazy?: boolean;
}

/** Compiles a pipeline whose problems come with hints. Throws a UsageError for a mistake in it. */
export async function compilePipeline(
  source: string,
  options: CompileOptions = {},
  registry?: Registry,
  passed: readonly string[] = [],
): Promise<Pipeline> {
  const { lazy = false } = options;
  const stages = registry ? { registry } : { registry: COMMON_STAGES, loadFullRegistry: loadRegistry };
  const pipeline = await buildPipeline(source, { ...stages, readUserFile, lazy }, options, passed);
  return { ...pipeline, stages: await withDiagnosis(pipeline, lazy) };
}

/** Compiles a pipeline for each direction. One that serves both is compiled once. */
export async function compileBoth(
  { c2s = "auto", s2c = "auto" }: PipelineTexts,
  options: CompileOptions,
): Promise<Record<Direction, Pipeline>> {
  const forward = await compilePipeline(c2s, options);
  return { c2s: forward, s2c: s2c === c2s ? forward : await compilePipeline(s2c, options) };
}
