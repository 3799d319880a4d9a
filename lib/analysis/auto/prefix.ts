/** Recognises the streams that can be identified from their first bytes. */

import { lenientText } from "../../core/bytes.ts";
import { isText } from "../../core/text.ts";
import { count } from "../../core/units.ts";
import type { Sample } from "../framing/proposal.ts";
import { surveyLayers } from "../layers/survey.ts";
import type { TraitTable } from "../trait_table.ts";
import type { TrialRunner } from "../trial_runner.ts";
import { describeSurvey } from "./describe.ts";
import type { Plan } from "./plan.ts";

const SPACE = 0x20;

/** The stage that all of the stream from here on must pass first. Unless `atStart`, it must have a signature. */
export function findWrapper(
  traits: TraitTable,
  { bytes, ended }: Sample,
  atStart: boolean,
): string | undefined {
  const byMagic = traits.magicGuess(bytes);
  for (
    const info of [...byMagic ? [traits.of(byMagic.stage)] : [], ...atStart ? traits.streamWrappers : []]
  ) {
    const stage = info.wrapsStream?.(bytes, ended);
    if (stage) return stage;
  }
}

/** Whether a byte is `{` or `[`. */
function opensJson(byte: number): boolean {
  return byte === 0x7b || byte === 0x5b;
}

function mayBeJsonValue(frame: Uint8Array): boolean {
  return frame.length === 0 || opensJson(frame[0]) || isText(frame.subarray(0, 1));
}

/** The plan for JSON values back to back. If each is a line, the stream is left to the search for a framing. */
function jsonPlan(trials: TrialRunner, { bytes }: Sample): Plan | undefined {
  if (!opensJson(bytes[0]) && bytes[0] > SPACE) return undefined;
  const start = lenientText(bytes.subarray(0, 256));
  if (!/^\s*(\{\s*["}]|\[\s*[-\d"[\]{tfn])/.test(start) || /^\s*[[{].*[\]}]\r?\n/.test(start)) {
    return undefined;
  }
  // Anything between the values but blanks and line feeds is a delimiter.
  const firstBreak = bytes.indexOf(0x0a);
  if (!isText(bytes) || (firstBreak < 0 && bytes.includes(0x0d))) return undefined;
  const { messages, problems } = trials.tryStream("jsons", bytes);
  const isLine = messages.length > 0 && firstBreak >= messages[0].bytes.length &&
    (messages.length === 1 || firstBreak < messages[1].offset + 2);
  if (problems.length > 0 || isLine || (messages.length === 0 && bytes.length < 4096)) {
    return undefined;
  }
  // A list of bytes in brackets is JSON too, so that is left to the search for layers.
  if (messages.length === 1 && /^\s*\[[-\d\s,]*(\]\s*)?$/.test(start)) return undefined;
  const values = messages.slice(0, 16).map((message) => message.bytes);
  const survey = values.length > 0 ? surveyLayers(trials, values) : undefined;
  if (survey && survey.decoded < survey.surveyed) return undefined;
  const layers = survey === undefined ? ["json"] : survey.layers;
  const evidence = survey
    ? count(messages.length, "JSON value") + describeSurvey(survey, messages.length)
    : "the beginning of a long JSON value";
  return { framer: "jsons", layers, evidence, validate: mayBeJsonValue };
}

/** The plan for a stream whose first message is in a format that finds its own end. */
export function findSelfFraming(trials: TrialRunner, sample: Sample): Plan | undefined {
  const { bytes } = sample;
  const stage = trials.traits.magicGuess(bytes)?.stage;
  const evidence = stage && trials.traits.of(stage).cutsStream?.(bytes);
  return evidence ? { framer: stage, layers: [], evidence } : jsonPlan(trials, sample);
}
