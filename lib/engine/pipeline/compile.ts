/** Turns the text of a pipeline into stages. */

import { UsageError } from "../../core/errors.ts";
import { type Limits, limitsWith } from "../../core/limits.ts";
import type { Registry, Setup, StageDefinition, Warning } from "../stage/definition.ts";
import type { Stage } from "../stage/link.ts";
import { bindArguments, type Call } from "../stage/params.ts";
import { lazyStage } from "./lazy_stage.ts";
import { parsePipeline } from "./syntax.ts";
import { unknownStage } from "./unknown_stage.ts";

/** Settings for a pipeline. */
export interface PipelineOptions {
  /** Bounds on what a peer can make it hold. */
  limits?: Partial<Limits>;
  /** Whether to give each field's bytes, and the candidates that `auto` weighed. */
  explain?: boolean;
  /** Hears of each doubt about a schema, such as an unknown macro that decides a layout. */
  onWarning?(warning: Warning): void;
}

/** What the engine needs from the layers above it. */
export interface Environment {
  registry: Registry;
  /** Gives every stage, if `registry` has only some. */
  loadFullRegistry?(): Promise<Registry>;
  /** Reads a pipeline's file or a schema. Throws a SystemError. */
  readUserFile(path: string): { text: string; bytes: Uint8Array };
  /** Whether a stage that another only may use, or any protocol that it uses, is loaded when traffic first needs it. */
  lazy?: boolean;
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
  /** Like `setup`, but sure to know every stage. */
  loadFullSetup(): Promise<Setup>;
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
async function load(environment: Environment, calls: readonly Call[]): Promise<void> {
  const { registry, lazy } = environment;
  await Promise.all(calls.map(async (call) => {
    const definition = findStage(registry, call);
    if (definition.load && !loadedCode.get(definition)?.has(call.text)) {
      const code = await definition.load(bindArguments(call, definition.params));
      loadedCode.set(definition, (loadedCode.get(definition) ?? new Map()).set(call.text, code));
    }
    const needed = definition.uses?.(bindArguments(call, definition.params)) ?? [];
    const optional = lazy ? [] : definition.mayUse?.(registry) ?? [];
    const used = [...needed, ...optional].flatMap((pipeline) => parsePipeline(pipeline));
    await load(environment, used.filter((call) => !(lazy && findStage(registry, call).protocol)));
  }));
}

function codeFor(definition: StageDefinition, { text, name }: Call): unknown {
  const loaded = loadedCode.get(definition);
  return loaded?.get(text) ?? loaded?.get(name);
}

function createStage(definition: StageDefinition, call: Call, setup: Setup): Stage {
  try {
    return definition.create(bindArguments(call, definition.params), setup, codeFor(definition, call));
  } catch (error) {
    if (error instanceof UsageError) error.place ??= call.place;
    throw error;
  }
}

function createStages(
  calls: readonly Call[],
  environment: Environment,
  shared: SharedSetup,
  passed: readonly string[] = [],
): Stage[] {
  const earlier = passed.flatMap((name) => shared.registry.find((stage) => stage.name === name) ?? []);
  const definitions = calls.map((call) => findStage(shared.registry, call));
  return calls.map((call, index) => {
    const definition = definitions[index];
    const setup = {
      ...shared,
      before: [...passed, ...calls.slice(0, index).map(({ text }) => text)],
      previous: [...earlier, ...definitions.slice(0, index)],
      last: index === calls.length - 1,
      next: definitions[index + 1],
    };
    if (!definition.load || codeFor(definition, call) !== undefined) {
      return createStage(definition, call, setup);
    }
    if (!environment.lazy) throw new Error(`The stage ${call.name} is not loaded`);
    const make = () => load(environment, [call]).then(() => createStage(definition, call, setup));
    return lazyStage(definition.kind === "framer", make);
  });
}

/** `file` is the pipeline's own, if it has one. */
function setupIn(environment: Environment, options: PipelineOptions, file: string | undefined): Setup {
  const folder = file?.match(/^.*[\\/]/s)?.[0] ?? "";
  const shared: SharedSetup = {
    registry: environment.registry,
    limits: limitsWith(options.limits),
    explain: options.explain ?? false,
    warn: options.onWarning,
    compile: (text) => createStages(parsePipeline(text), environment, shared),
    readFile(name) {
      const path = /^([\\/]|[a-z]:)/i.test(name) ? name : folder + name;
      return { ...environment.readUserFile(path), path };
    },
  };
  return { ...shared, before: [], previous: [], last: true };
}

async function withFullRegistry(environment: Environment): Promise<Environment> {
  return { ...environment, registry: await environment.loadFullRegistry?.() ?? environment.registry };
}

/**
 * Builds a pipeline, or with `@FILE` the one in that file. Throws a UsageError for a mistake in it. `passed` names the
 * stages that its input has been through elsewhere.
 */
export async function buildPipeline(
  source: string,
  given: Environment,
  options: PipelineOptions = {},
  passed: readonly string[] = [],
): Promise<Pipeline> {
  const file = source.startsWith("@") ? source.slice(1) : undefined;
  const calls = parsePipeline(file === undefined ? source : given.readUserFile(file).text, file);
  if (calls.length > MAX_STAGES) {
    throw new UsageError(`A pipeline can have ${MAX_STAGES} stages at most`, calls[MAX_STAGES].place);
  }
  const isKnown = calls.every((call) => given.registry.some(({ name }) => name === call.name));
  const environment = isKnown ? given : await withFullRegistry(given);
  await load(environment, calls);

  const setup = setupIn(environment, options, file);
  return {
    calls,
    definitions: calls.map((call) => findStage(environment.registry, call)),
    stages: createStages(calls, environment, setup, passed),
    limits: setup.limits,
    setup,
    loadFullSetup: async () => setupIn(await withFullRegistry(environment), options, file),
  };
}

/** Whether a pipeline cuts a stream into messages. If not, the end of the stream is the end of its message. */
export function hasFramer({ stages }: Pipeline): boolean {
  return stages.some((stage) => stage.frames);
}
