/** Random pipelines and messages. They come from the registry, so a new stage is covered at once. */

import { concat, utf8 } from "../../lib/core/bytes.ts";
import { setField, type Value, type ValueObject } from "../../lib/core/value.ts";
import { parsePipeline } from "../../lib/engine/pipeline/syntax.ts";
import type { StageDefinition } from "../../lib/engine/stage/definition.ts";
import type { Param } from "../../lib/engine/stage/params.ts";
import { REGISTRY } from "../../lib/registry.ts";
import type { Rng } from "../eval/primitives.ts";

/** A stage as each of its examples writes it. */
export function callsOf({ name, examples }: StageDefinition): string[] {
  const calls = examples.flatMap(({ as }) => parsePipeline(as)).filter((call) => call.name === name);
  return [...new Set(calls.map(({ text }) => text))];
}

const ARGUMENTS: Record<Param["type"], string[]> = {
  flag: ["true"],
  int: ["-4", "-1", "0", "1", "2", "7"],
  count: ["0", "1", "2", "4", "9"],
  size: ["1", "2", "16"],
  duration: ["1ms", "2s"],
  probability: ["0.5"],
  text: ["a", "b"],
  bytes: ['"\\n"', '"\\0"', "aa", "aba"],
  hex: ["00", "aa55"],
  field: ["u8@8", "u16le@9", "u64be@8"],
};

/** A call of a stage, often with one or two arguments that its examples lack. The call may be invalid. */
export function randomCall(rng: Rng, stage: StageDefinition): string {
  let call = rng.pick(callsOf(stage));
  const params = Object.entries(stage.params).filter(([, param]) => !param.positional);
  for (let more = rng.between(-1, 2); more > 0 && params.length > 0; more--) {
    const [[name, param]] = params.splice(rng.between(0, params.length - 1), 1);
    const argument = `${name}=${rng.pick(param.choices ?? ARGUMENTS[param.type])})`;
    if (!call.includes(name)) {
      call = call.endsWith(")") ? `${call.slice(0, -1)}, ${argument}` : `${call}(${argument}`;
    }
  }
  return call;
}

/** Two to four stages, in any order. */
export function randomChain(rng: Rng): string {
  const stages = REGISTRY.filter(({ name }) => name !== "auto");
  const kinds = rng.pick([
    ["framer", "transform"],
    ["framer", "parser"],
    ["framer", "framer"],
    ["transform", "framer"],
    ["framer", "transform", "parser"],
    ["framer", "transform", "framer", "transform"],
    ["transform", "transform", "parser"],
    ["framer", "parser", "transform"],
  ]);
  return kinds.map((kind) => randomCall(rng, rng.pick(stages.filter((stage) => stage.kind === kind)))).join(
    " | ",
  );
}

const LETTERS = [...'abcxyz0189 ,:|-"\\{}<>$*é€😀'];
const NUMBERS = [
  0,
  1,
  -1,
  23,
  24,
  127,
  128,
  -33,
  255,
  256,
  65535,
  65536,
  2 ** 31,
  -(2 ** 31) - 1,
  2 ** 53 - 1,
];
/** Where a length needs one more byte or digit, and where COBS begins another block. */
const EDGE_LENGTHS = [0, 1, 3, 9, 10, 125, 126, 127, 128, 253, 254, 255, 256];

function randomText(rng: Rng, length: number): string {
  return Array.from({ length }, () => rng.pick(LETTERS)).join("");
}

/** Text, noise, or a run of the bytes that framers treat specially. */
export function randomBytes(rng: Rng): Uint8Array {
  const length = rng.chance(0.3) ? rng.pick(EDGE_LENGTHS) : rng.between(1, 24);
  return rng.pick([
    () => utf8(randomText(rng, length)),
    () => rng.bytes(length),
    () => rng.bytes(length).map((byte) => 0x61 + byte % 26),
    () =>
      concat(Array.from({ length }, () => Uint8Array.of(rng.pick([0, 2, 3, 10, 13, 45, 0xc0, 0xdb, 0xff])))),
  ])();
}

/** Any JSON value. */
export function randomValue(rng: Rng, depth = 3): Value {
  const several = () =>
    Array.from({ length: rng.pick([0, 1, 2, 3, depth === 1 ? 17 : 4]) }, () => randomValue(rng, depth - 1));
  const object = () => {
    const fields: ValueObject = {};
    for (const value of several()) {
      setField(fields, rng.pick(["id", "1", "1000", "__proto__", "", randomText(rng, 3)]), value);
    }
    return fields;
  };
  const scalars: (() => Value)[] = [
    () => rng.pick([null, true, false]),
    () => rng.pick(NUMBERS),
    () => (rng.fraction() - 0.5) * 10 ** rng.between(-9, 9),
    () => randomText(rng, rng.pick([0, 1, 5, 31, 32])),
    () => ({ $hex: rng.bytes(rng.between(0, 5)).toHex() }),
  ];
  return rng.pick(depth > 0 && rng.chance(0.7) ? [several, object] : scalars)();
}
