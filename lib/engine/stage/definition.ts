/** All that is known of a stage. Parsing, help, the manual and the property tests come from it. */

import type { Place } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { Value } from "../../core/value.ts";
import type { Stage } from "./link.ts";
import type { Args, Params } from "./params.ts";
import type { ProtocolTraits } from "./protocol_traits.ts";
import type { StageTraits } from "./traits.ts";

/** Every stage and protocol that a pipeline may name. */
export type Registry = readonly StageDefinition[];

/** Something in a schema that may not mean what its user thinks. */
export interface Warning {
  message: string;
  place?: Place;
}

/** What a stage may use while it is being made. */
export interface Setup {
  registry: Registry;
  limits: Limits;
  /** Whether records will show their `fields`, and `auto` should list its candidates. */
  explain: boolean;
  /** The stages written before this one, each as its text. */
  before: readonly string[];
  /** The definitions of those stages. */
  previous: readonly StageDefinition[];
  /** Whether no stage is written after this one. */
  last: boolean;
  /** The definition of the stage that is written after this one, if any is. */
  next?: StageDefinition;
  /** Reads a schema, however it was saved. A relative path starts at the pipeline's file, if it has one. */
  readFile(path: string): { text: string; bytes: Uint8Array; path: string };
  /** Present if anybody is there to read a warning. */
  warn?(warning: Warning): void;
  /** Makes the stages of another pipeline. Each must load nothing, or be named in this definition's `uses` or `mayUse`. */
  compile(pipeline: string): Stage[];
}

/** Text, or bytes in hex. */
export type ExampleBytes = string | { $hex: string };

/** A small use of a stage. It is shown in the help, and the tests run it whole, in pieces, backwards and fuzzed. */
export interface Example {
  as: string;
  /** One stream, or a list of datagrams. */
  input: ExampleBytes | ExampleBytes[];
  /** What `-o value` prints. */
  values: Value[];
}

/** A stage's definition. `L` is what it loads. */
export interface StageDefinition<P extends Params = Params, L = unknown> {
  name: string;
  kind: "framer" | "transform" | "parser";
  /** One line, without a full stop. */
  summary: string;
  /** The rest of its page in the manual, in plain Markdown. */
  details?: string;
  params: P;
  examples: Example[];
  /** What `auto` and diagnosis know of it. */
  traits?: StageTraits;
  /** Present for a protocol: how it is recognised, and what it hands on. */
  protocol?: ProtocolTraits;
  /** Imports heavy code or a library, when a pipeline first names the stage with these arguments. */
  load?(args: Args<P>): Promise<L>;
  /** The stages or pipelines that must be loaded for {@linkcode Setup.compile}. */
  uses?(args: Args<P>): readonly string[];
  /** Like `uses`, for stages that it can wait for. A lazy pipeline loads each of them only when it is first needed. */
  mayUse?(registry: Registry): readonly string[];
  /** Throws a UsageError for arguments or a schema that make no sense. */
  create(args: Args<P>, setup: Setup, loaded: L): Stage;
}

const protocolNames = new Set<string>();

/**
 * Whether a protocol of this name has been defined, as it has if any message names it among its layers. A preamble, such as
 * a PROXY header, does not count, since it says nothing of the messages that follow it.
 */
export function isProtocolName(name: string): boolean {
  return protocolNames.has(name);
}

/** Defines a stage, with its arguments typed from its table of parameters. */
export function defineStage<const P extends Params, L = undefined>(
  definition: StageDefinition<P, L>,
): StageDefinition {
  if (definition.protocol && !definition.protocol.isPreamble) protocolNames.add(definition.name);
  return definition as unknown as StageDefinition;
}
