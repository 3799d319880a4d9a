/** Measures `--infer`: where it puts the boundaries of fields, what it calls them, what it makes of noise, and its speed. */

import process from "node:process";
import { fieldsOf, type LayoutField } from "../../lib/analysis/infer/members.ts";
import { type Drafts, Inference } from "../../lib/analysis/infer/mod.ts";
import { Message } from "../../lib/engine/stage/message.ts";
import type { Connection } from "../../lib/engine/traffic/events.ts";
import type { Measurement } from "./measures.ts";
import { Rng } from "./primitives.ts";
import { type GeneratedField, generatedStruct } from "./structs.ts";

const TIMED_STRUCTS = 20;

/** The drafts for some messages. `seconds` gives the arrival time of each, if they have any. */
export function infer(messages: readonly Uint8Array[], seconds?: (index: number) => number): Drafts {
  const inference = new Inference();
  const conn = { id: 1 } as Connection;
  messages.forEach((bytes, index) => {
    const [message, time] = [new Message(bytes, 0, bytes, []), seconds && 1e6 * seconds(index)];
    inference.add({
      type: "message",
      conn,
      dir: "c2s",
      index,
      message,
      time,
      position: 0,
      request: undefined,
    });
  });
  return inference.finish();
}

/** The fields of the largest group. */
function inferredFrom(messages: readonly Uint8Array[]): LayoutField[] {
  return fieldsOf(infer(messages).layouts.at(0)?.members ?? []);
}

/** The F1 score of the boundaries between fields, without the message's two ends. */
export function boundaryScore(
  truth: readonly { offset: number }[],
  found: readonly { offset: number }[],
): number {
  const [right, given] = [truth, found].map((fields) =>
    new Set(fields.map(({ offset }) => offset).filter(Boolean))
  );
  return right.size + given.size === 0 ? 1 : 2 * right.intersection(given).size / (right.size + given.size);
}

function meanScore(name: string, scores: { input: string; score: number }[], target: number): Measurement {
  const mean = scores.reduce((sum, { score }) => sum + score, 0) / scores.length;
  return {
    name,
    result: `mean F1 ${mean.toFixed(3)} on ${scores.length}`,
    target: target.toFixed(2),
    met: mean >= target,
    misses: scores.filter(({ score }) => score < 1).map(({ input, score }) =>
      `${input}: F1 ${score.toFixed(2)}`
    ),
  };
}

/** `folder` has files of a message a line in hex, and their fields in `expected.json`. */
export function publicFields(folder: string): Measurement {
  const name = "Field boundaries in public MAVLink messages";
  let expected: { file: string; fields: { offset: number }[] }[];
  try {
    expected = JSON.parse(Deno.readTextFileSync(`${folder}/expected.json`));
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    return {
      name,
      result: "not measured, as the messages are missing",
      target: "",
      met: undefined,
      misses: [],
    };
  }
  const scores = expected.map(({ file, fields }) => {
    const lines = Deno.readTextFileSync(`${folder}/${file}`).trim().split(/\s+/);
    return {
      input: file,
      score: boundaryScore(fields, inferredFrom(lines.map((line) => Uint8Array.fromHex(line)))),
    };
  });
  return meanScore(name, scores, 0.8);
}

const results = new Map<
  number,
  { input: string; truth: Omit<GeneratedField, "values">[]; found: LayoutField[] }
>();

/** Two measures read each result, so it is kept. */
function resultFor(seed: number) {
  return results.getOrInsertComputed(seed, () => {
    const { recipe, fields, messages } = generatedStruct(seed);
    const truth = fields.map(({ values: _, ...field }) => field);
    return { input: `seed ${seed}, ${recipe}`, truth, found: inferredFrom(messages) };
  });
}

export function inferredFields(seeds: number[]): Measurement {
  const scores = seeds.map(resultFor).map(({ input, truth, found }) => ({
    input,
    score: boundaryScore(truth, found),
  }));
  return meanScore("Field boundaries in generated structs", scores, 0.85);
}

/**
 * A float or a checksum must have its exact place. A counter's high bytes may never move, so it need only share
 * bytes with the true one. A role is held to the target both ways: of the true fields, and of those given that name.
 */
export function namedRoles(seeds: number[]): Measurement {
  type Field = Pick<LayoutField, "offset" | "size" | "role">;
  const agree = (a: Field, b: Field) =>
    a.role === b.role &&
    (a.role === "counter"
      ? a.offset < b.offset + b.size && b.offset < a.offset + a.size
      : a.offset === b.offset && a.size === b.size);
  const misses: string[] = [];
  const shareFound = (role: string, from: "truth" | "found", among: "truth" | "found") => {
    const hits = seeds.map(resultFor).flatMap((result) =>
      result[from].filter((field) => field.role === role).map((field) => {
        const isFound = result[among].some((other) => agree(field as Field, other as Field));
        if (!isFound) {
          misses.push(`${result.input}: ${from === "truth" ? "missed" : "false"} ${role} at ${field.offset}`);
        }
        return isFound;
      })
    );
    return hits.filter(Boolean).length / hits.length;
  };
  const shares = ["counter", "float", "checksum"].map((role) => ({
    role,
    recall: shareFound(role, "truth", "found"),
    precision: shareFound(role, "found", "truth"),
  }));
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  return {
    name: "Fields named rightly (recall, precision)",
    result: shares.map(({ role, recall, precision }) => `${role}s ${percent(recall)}, ${percent(precision)}`)
      .join("; "),
    target: "90% each",
    met: shares.every(({ recall, precision }) => Math.min(recall, precision) >= 0.9),
    misses,
  };
}

/** Random messages, few or many, of one size or of many. */
export function randomMessages(seeds: number[]): Measurement {
  const misses = seeds.flatMap((seed) => {
    const rng = new Rng(seed);
    const [count, size, extra] = [
      rng.pick([4, 8, 20, 50, 200]),
      rng.between(1, 100),
      rng.pick([0, 0, 0, 40]),
    ];
    const { layouts } = infer(Array.from({ length: count }, () => rng.bytes(size + rng.between(0, extra))));
    const field = layouts.flatMap(({ members }) => fieldsOf(members)).find(({ role }) => role !== "unknown");
    return field ? [`seed ${seed}, ${count} messages: ${field.type} ${field.name}`] : [];
  });
  return {
    name: "Random messages that get a field",
    result: `${misses.length} of ${seeds.length} inputs`,
    target: "at most 1%",
    met: misses.length <= seeds.length / 100,
    misses,
  };
}

/** Processor time, so that other work on the machine does not count. It includes that of the compiler's threads. */
export function inferenceTime(seeds: number[]): Measurement {
  const slowest = Math.max(
    ...seeds.slice(0, TIMED_STRUCTS).map((seed) => {
      const { messages } = generatedStruct(seed, 1000);
      const start = process.cpuUsage();
      infer(messages);
      const { user, system } = process.cpuUsage(start);
      return (user + system) / 1000;
    }),
  );
  return {
    name: "Processor time to infer from 1,000 messages",
    result: `at most ${Math.round(slowest)} ms`,
    target: "under 1 s",
    met: slowest < 1000,
    misses: [],
  };
}
