/** Turns the text of a pipeline into stages. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, limitsWith } from "../../core/limits.ts";
import { readTextFile } from "../../stages/text/text_file.ts";
import { withDiagnosis } from "../../analysis/diagnosis/watch.ts";
import type { Setup, StageDefinition } from "../stage/definition.ts";
import type { Stage } from "../stage/link.ts";
import { bindArguments, type Call } from "../stage/params.ts";
import { STAGES } from "../../registry.ts";
import { parsePipeline } from "./syntax.ts";
import { unknownStage } from "./unknown_stage.ts";

/** Settings for a pipeline. */
export interface PipelineOptions {
  /** Bounds on what a peer can make it hold. */
  limits?: Partial<Limits>;
  /** Whether to give each field's bytes, and the candidates that `auto` weighed. */
  explain?: boolean;
}

/** A pipeline that is ready to run, on any number of connections. */
export interface Pipeline {
  /** Each stage as it was written. */
  calls: readonly Call[];
  /** One for each call. Their problems come with hints. */
  stages: readonly Stage[];
  limits: Limits;
  /** Makes the stages of a pipeline near this one. Their code must be loaded, as that of a stage's `uses` is. */
  compile(text: string): Stage[];
}

/** Each stage calls the next, so a pipeline without a bound could overflow the stack. */
const MOST_STAGES = 300;

/** What each call's stage loaded, by the call's text. */
const loaded = new Map<string, unknown>();

/** The definition of the stage with this name. */
export function findStage({ name, place }: Pick<Call, "name"> & Partial<Call>): StageDefinition {
  const definition = STAGES.find((stage) => stage.name === name);
  if (definition) return definition;
  throw new UsageError(unknownStage(name, STAGES.map((stage) => stage.name)), place);
}

async function load(calls: readonly Call[]): Promise<void> {
  await Promise.all(calls.map(async (call) => {
    const definition = findStage(call);
    if (definition.load && !loaded.has(call.text)) {
      loaded.set(call.text, await definition.load(bindArguments(call, definition.params)));
    }
    await loadStages(definition.uses ?? []);
  }));
}

/** Loads the code and libraries that these stages need when they have no arguments. */
function loadStages(names: readonly string[]): Promise<void> {
  return load(names.flatMap((name) => parsePipeline(name)));
}

function createStages(calls: readonly Call[], shared: Omit<Setup, "before" | "last">): Stage[] {
  return calls.map((call, index) => {
    const definition = findStage(call);
    const code = loaded.get(call.text) ?? loaded.get(call.name);
    if (definition.load && code === undefined) throw new Error(`The stage ${call.name} is not loaded`);
    const before = calls.slice(0, index).map(({ text }) => text);
    const setup = { ...shared, before, last: index === calls.length - 1 };
    try {
      return definition.create(bindArguments(call, definition.params), setup, code);
    } catch (error) {
      if (error instanceof UsageError) error.place ??= call.place;
      throw error;
    }
  });
}

/** Compiles a pipeline, or with `@FILE` the one in that file. Throws a UsageError for a mistake in it. */
export async function compilePipeline(source: string, options: PipelineOptions = {}): Promise<Pipeline> {
  const file = source.startsWith("@") ? source.slice(1) : undefined;
  const calls = parsePipeline(file === undefined ? source : readTextFile(file), file);
  if (calls.length > MOST_STAGES) {
    throw new UsageError(`A pipeline can have ${MOST_STAGES} stages at most`, calls[MOST_STAGES].place);
  }
  await load(calls);

  const folder = file?.match(/^.*[\\/]/s)?.[0] ?? "";
  const limits = limitsWith(options.limits);
  const compile = (text: string) => createStages(parsePipeline(text), shared);
  const shared: Omit<Setup, "before" | "last"> = {
    limits,
    explain: options.explain ?? false,
    compile,
    readFile(name) {
      const path = /^([\\/]|[a-z]:)/i.test(name) ? name : folder + name;
      return { text: readTextFile(path), path };
    },
  };
  const stages = withDiagnosis(calls, createStages(calls, shared), { ...shared, before: [], last: true });
  return { calls, stages, limits, compile };
}
