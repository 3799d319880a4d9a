/** All that is known of a fault. Parsing and help come from it. */

import type { Args, Params } from "../../../engine/stage/params.ts";
import type { Outlet } from "../socket.ts";

/** One direction of one connection, as a fault meets it. */
export interface Lane {
  /** Where the bytes go after this fault. */
  next: Outlet;
  /** Whether each write is a datagram, which must stay whole. */
  datagrams: boolean;
  /** This fault's own sequence for this lane, so that other traffic cannot disturb it. */
  random(): number;
}

/** A fault with its settings. It makes one lane's state, and gives the methods of the outlet that it changes. */
export type Fault = (lane: Lane) => Pick<Outlet, "write"> & Partial<Pick<Outlet, "end" | "abort">>;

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
export function chanceOf(what: string) {
  return { type: "probability", positional: true, required: true, help: `the chance that ${what}` } as const;
}

/** The parameter of the faults that begin at a point in the traffic. */
export const AFTER = {
  type: "size",
  positional: true,
  default: "0",
  help: "the bytes that pass first",
} as const;
