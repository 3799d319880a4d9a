/** `proxy --fault`: the only way in which a relay ever alters traffic. */

import { UsageError } from "../../../core/errors.ts";
import { seededRandom } from "../../../core/random.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { parsePipeline } from "../../../engine/pipeline/syntax.ts";
import type { Direction } from "../../../engine/stage/context.ts";
import { bindArguments, type Call } from "../../../engine/stage/params.ts";
import type { RelaySink } from "../socket.ts";
import { corrupt } from "./corrupt.ts";
import { cut, reset } from "./cut.ts";
import type { Fault, FaultDefinition } from "./definition.ts";
import { delay } from "./delay.ts";
import { drop } from "./drop.ts";
import { duplicate } from "./duplicate.ts";
import { merge } from "./merge.ts";
import { rate } from "./rate.ts";
import { reorder } from "./reorder.ts";
import { split } from "./split.ts";
import { stall } from "./stall.ts";

/** Every fault, in the order of the help. */
export const FAULTS: readonly FaultDefinition[] = [
  split,
  merge,
  delay,
  rate,
  cut,
  reset,
  stall,
  corrupt,
  drop,
  duplicate,
  reorder,
];

/** The parameters that every fault has besides its own. */
export const DIRECTION_PARAMS = {
  dir: {
    type: "text",
    choices: ["c2s", "s2c", "both"],
    default: "both",
    help: "the direction that it acts on",
  },
  c2s: { type: "flag", help: "only from the client to the server" },
  s2c: { type: "flag", help: "only from the server to the client" },
} as const;

/** The faults of a run. */
export interface Faults {
  /** The seed that reproduces the run; undefined if no fault is random. */
  readonly seed: number | undefined;
  /** Puts the faults of a direction in front of its sink. Bytes pass through them in the order of the flags. */
  wrap(sink: RelaySink, dir: Direction, connectionId: number): RelaySink;
}

interface ConfiguredFault {
  fault: Fault;
  dir: string;
  random: boolean;
}

function findFault({ name, place }: Call, datagrams: boolean): FaultDefinition {
  const applicable = FAULTS.filter(({ only }) => only !== (datagrams ? "streams" : "datagrams"));
  const definition = applicable.find((fault) => fault.name === name);
  if (definition) return definition;
  const choices = `; ${datagrams ? "UDP" : "a stream"} takes ${
    applicable.map((fault) => fault.name).join(", ")
  }`;
  const names = FAULTS.map((fault) => fault.name);
  if (names.includes(name)) {
    throw new UsageError(`${name} is only for ${datagrams ? "streams" : "UDP"}${choices}`, place);
  }
  throw new UsageError(`Unknown fault "${name}"${didYouMean(name, names, choices)}`, place);
}

function configureFault(call: Call, datagrams: boolean): ConfiguredFault {
  const definition = findFault(call, datagrams);
  const { dir, c2s, s2c, ...args } = bindArguments(call, { ...definition.params, ...DIRECTION_PARAMS });
  const named = new Set([c2s && "c2s", s2c && "s2c", dir !== "both" && dir].filter((name) => name !== false));
  try {
    const fault = definition.create(args);
    return {
      fault,
      dir: named.size === 1 ? [...named][0] : "both",
      random: definition.isRandom?.(args) ?? false,
    };
  } catch (error) {
    if (error instanceof UsageError) error.place ??= call.place;
    throw error;
  }
}

/** A random sequence whose seed mixes all of these numbers. */
function randomFor(...parts: number[]): () => number {
  return seededRandom(parts.reduce((seed, part) => seededRandom(seed ^ part)() * 2 ** 32, 0));
}

/** Parses each `--fault`, which may hold several joined by `|`. Throws a UsageError. */
export function parseFaults(
  specs: readonly string[],
  options: { datagrams: boolean; seed?: number },
): Faults {
  const { datagrams, seed = Math.floor(Math.random() * 1e9) } = options;
  const configured = specs.flatMap((spec) => parsePipeline(spec)).map((call) =>
    configureFault(call, datagrams)
  );
  return {
    seed: configured.some(({ random }) => random) ? seed : undefined,
    wrap: (sink, dir, connectionId) =>
      configured.reduceRight((next: RelaySink, { fault, dir: wanted }, index) => {
        if (wanted !== "both" && wanted !== dir) return next;
        const random = randomFor(seed, index, connectionId, dir === "c2s" ? 0 : 1);
        const unchanged = { signal: next.signal, end: () => next.end(), abort: next.abort.bind(next) };
        return { ...unchanged, ...fault({ next, datagrams, random }) };
      }, sink),
  };
}
