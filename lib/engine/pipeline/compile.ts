/** Turns the text of a pipeline into stages. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, limitsWith } from "../../core/limits.ts";
import type { Registry, Setup, StageDefinition } from "../stage/definition.ts";
import type { Stage } from "../stage/link.ts";
import { bindArguments, type Call } from "../stage/params.ts";
import { parsePipeline } from "./syntax.ts";
import { unknownStage } from "./unknown_stage.ts";

/** Settings for a pipeline. */
export interface PipelineOptions {
  /** Bounds on what a peer can make it hold. */
  limits?: Partial<Limits>;
  /** Whether to give each field's bytes, and the candidates that `auto` weighed. */
  explain?: boolean;
}

/** What the engine needs from the layers above it. */
export interface Environment {
  registry: Registry;
  /** Reads a pipeline's file or a schema. Throws a SystemError. */
  readUserFile(path: string): { text: string; bytes: Uint8Array };
}

/** A pipeline that is ready to run, on any number of connections. */
export interface Pipeline {
  /** Each stage as it was written. */
  calls: readonly Call[];
  /** One for each call. */
  definitions: readonly StageDefinition[];
  /** One for each call. */
  stages: readonly Stage[];
  limits: Limits;
  /** What its stages were made with, for making others beside them. */
  setup: Setup;
}

/** The part of a {@linkcode Setup} that does not depend on a stage's place in its pipeline. */
type SharedSetup = Omit<Setup, "before" | "previous" | "last" | "next">;

/** Each stage calls the next, so a pipeline without a bound could overflow the stack. */
const MAX_STAGES = 300;

/** What each definition has loaded, by the text of the call. */
const loadedCode = new WeakMap<StageDefinition, Map<string, unknown>>();

/** The definition of the stage with this name. Throws a UsageError if there is none. */
export function findStage(
  registry: Registry,
  { name, place }: Pick<Call, "name"> & Partial<Call>,
): StageDefinition {
  const definition = registry.find((stage) => stage.name === name);
  if (definition) return definition;
  throw new UsageError(unknownStage(name, registry.map((stage) => stage.name)), place);
}

/** Loads the code and libraries of these calls, and of the stages that they use. */
async function load(registry: Registry, calls: readonly Call[]): Promise<void> {
  await Promise.all(calls.map(async (call) => {
    const definition = findStage(registry, call);
    if (definition.load && !loadedCode.get(definition)?.has(call.text)) {
      const code = await definition.load(bindArguments(call, definition.params));
      loadedCode.set(definition, (loadedCode.get(definition) ?? new Map()).set(call.text, code));
    }
    await load(registry, (definition.uses?.(registry) ?? []).flatMap((name) => parsePipeline(name)));
  }));
}

function createStages(calls: readonly Call[], shared: SharedSetup, passed: readonly string[] = []): Stage[] {
  const earlier = passed.flatMap((name) => shared.registry.find((stage) => stage.name === name) ?? []);
  const definitions = calls.map((call) => findStage(shared.registry, call));
  return calls.map((call, index) => {
    const definition = definitions[index];
    const loaded = loadedCode.get(definition);
    const code = loaded?.get(call.text) ?? loaded?.get(call.name);
    if (definition.load && code === undefined) throw new Error(`The stage ${call.name} is not loaded`);
    const setup = {
      ...shared,
      before: [...passed, ...calls.slice(0, index).map(({ text }) => text)],
      previous: [...earlier, ...definitions.slice(0, index)],
      last: index === calls.length - 1,
      next: definitions[index + 1],
    };
    try {
      return definition.create(bindArguments(call, definition.params), setup, code);
    } catch (error) {
      if (error instanceof UsageError) error.place ??= call.place;
      throw error;
    }
  });
}

/**
 * Builds a pipeline, or with `@FILE` the one in that file. Throws a UsageError for a mistake in it. `passed` names the
 * stages that its input has been through elsewhere.
 */
export async function buildPipeline(
  source: string,
  { registry, readUserFile }: Environment,
  options: PipelineOptions = {},
  passed: readonly string[] = [],
): Promise<Pipeline> {
  const file = source.startsWith("@") ? source.slice(1) : undefined;
  const calls = parsePipeline(file === undefined ? source : readUserFile(file).text, file);
  if (calls.length > MAX_STAGES) {
    throw new UsageError(`A pipeline can have ${MAX_STAGES} stages at most`, calls[MAX_STAGES].place);
  }
  await load(registry, calls);

  const folder = file?.match(/^.*[\\/]/s)?.[0] ?? "";
  const limits = limitsWith(options.limits);
  const shared: SharedSetup = {
    registry,
    limits,
    explain: options.explain ?? false,
    compile: (text) => createStages(parsePipeline(text), shared),
    readFile(name) {
      const path = /^([\\/]|[a-z]:)/i.test(name) ? name : folder + name;
      return { ...readUserFile(path), path };
    },
  };
  return {
    calls,
    definitions: calls.map((call) => findStage(registry, call)),
    stages: createStages(calls, shared, passed),
    limits,
    setup: { ...shared, before: [], previous: [], last: true },
  };
}

/** Whether a pipeline cuts a stream into messages. If not, the end of the stream is the end of its message. */
export function hasFramer({ stages }: Pipeline): boolean {
  return stages.some((stage) => stage.frames);
}
