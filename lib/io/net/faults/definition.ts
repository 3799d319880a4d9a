/** How a fault is defined. Parsing and help are derived from the definition. */

import type { Args, Params } from "../../../engine/stage/params.ts";
import type { RelaySink } from "../socket.ts";

/** What a fault knows of the direction of a connection that it acts on. */
export interface FaultContext {
  /** Where the bytes go after this fault. */
  next: RelaySink;
  /** Whether each write is a datagram, which must stay whole. */
  datagrams: boolean;
  /** Random numbers for this fault and direction alone, so that other traffic cannot disturb their sequence. */
  random(): number;
}

/** A fault with its settings. Called for each direction of each connection, it gives the methods that it overrides. */
export type Fault = (
  faultContext: FaultContext,
) => Pick<RelaySink, "write"> & Partial<Pick<RelaySink, "end" | "abort">>;

/** A fault's definition. */
export interface FaultDefinition<P extends Params = Params> {
  name: string;
  /** One line, without a full stop. */
  summary: string;
  params: P;
  /** The only kind of traffic that it makes sense for, if not both. */
  only?: "streams" | "datagrams";
  /** Whether, with these arguments, it depends on the seed. */
  isRandom?(args: Args<P>): boolean;
  /** Throws a UsageError for arguments that make no sense. */
  create(args: Args<P>): Fault;
}

/** Defines a fault, with its arguments typed from its table of parameters. */
export function defineFault<const P extends Params>(definition: FaultDefinition<P>): FaultDefinition {
  return definition as unknown as FaultDefinition;
}

/** The parameter of the faults that happen by chance. */
export function chanceParam(what: string) {
  return { type: "probability", positional: true, required: true, help: `the chance that ${what}` } as const;
}

/** The parameter of the faults that begin at a point in the traffic. */
export const AFTER_PARAM = {
  type: "size",
  positional: true,
  default: "0",
  help: "the bytes that pass first",
} as const;
