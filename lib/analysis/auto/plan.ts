/** Turns the framing that a search chose into a pipeline, and into a check that later frames can fail. */

import { describeFit, describeSurvey } from "./describe.ts";
import { type Cut, framesOf, type LengthRule, stageText } from "../framing/proposal.ts";
import { frameLength } from "../framing/rule.ts";
import type { Candidate } from "../framing/weigh.ts";
import type { Layers } from "../layers/layer_detector.ts";
import { type Place, surveyBodies, surveyLayers } from "../layers/survey.ts";
import { isTextByte } from "../text.ts";
import type { TrialRunner } from "../trial_runner.ts";

/** Whether the first bytes of a frame could be what they should. Once it is false, more bytes do not change that. */
export type FrameValidator = (frame: Uint8Array) => boolean;

/** A guard reads no further than this. */
export const VALIDATED_BYTES = 64;

/** How to read a stream. */
export interface Plan {
  /** The stage that cuts it. */
  framer: string;
  layers: Layers;
  /** How many messages were seen to have those layers, if it was only a few. */
  decoded?: number;
  /** The evidence, in words. */
  evidence: string;
  /** What every frame of the sample has in common. */
  validate?: FrameValidator;
}

/** How many frames have their layers surveyed. */
const SURVEYED = 16;

/** Fewer messages than this may not show all the layers that later ones have. */
const FEW = 3;

/** Binary data shows within the first few bytes of what would be text and a mark. */
function textGuard(mark: Uint8Array): FrameValidator {
  const allowed = Uint8Array.from(
    { length: 256 },
    (_, byte) => Number(isTextByte(byte) || mark.includes(byte)),
  );
  return (frame) => {
    for (let at = Math.min(frame.length, 16); at-- > 0;) if (allowed[frame[at]] === 0) return false;
    return true;
  };
}

/** The columns that should stay as they are: those before a length, and the high byte of a short one. */
function guardedColumns(rule: LengthRule | undefined, frames: Uint8Array[]): number[] {
  const columns = Array.from({ length: rule?.at ?? 8 }, (_, column) => column);
  if (rule?.field.width === 2) columns.push(rule.field.stage === "u16le" ? rule.at + 1 : rule.at);
  // While lengths fit in one byte, a zero after it may be the high byte of a little-endian field.
  const after = rule && rule.at + (rule.field.width || 1);
  const mayGoOn = after && !/le$|decimal/.test(rule.field.stage) && frames[0][after] === 0 &&
    frames.every((frame) => rule.field.read(frame, rule.at)!.value < 256) && (rule.at > 0 || after < 3);
  return mayGoOn ? [...columns, after] : columns;
}

function headerGuard(frames: Uint8Array[], rule: LengthRule | undefined): FrameValidator {
  const [first] = frames;
  const columns = guardedColumns(rule, frames)
    .filter((column) => column < first.length && frames.every((frame) => frame[column] === first[column]));
  const values = columns.map((column) => first[column]);
  // A varint below 128 may as well be a plain byte, which the first above it will show.
  const isShort = rule?.field.stage === "varint" && frames.every((frame) => frame[rule.at] < 0x80);
  // A wrong length can hold back all that follows, so a huge one casts doubt on a rule that few frames vouch for.
  const longest = frames.length < 8 && rule?.adjust ? 2 ** 20 + 16 * first.length : Infinity;
  return (frame) => {
    for (let index = 0; index < columns.length && columns[index] < frame.length; index++) {
      if (frame[columns[index]] !== values[index]) return false;
    }
    if (rule === undefined) return true;
    const length = frameLength(frame, 0, rule) ?? 1;
    return length > 0 && length <= longest && !(isShort && frame[rule.at] >= 0x80);
  };
}

function guardFor(
  { kind, stage, rule, text, tail }: Candidate,
  frames: Uint8Array[],
): FrameValidator | undefined {
  if (kind === "fixed" || (rule && !rule.magic)) return headerGuard(frames, rule);
  return text && (stage === "lines" || stage === "delimiter") ? textGuard(frames[0].slice(-tail)) : undefined;
}

/** The length framer's arguments that leave the body; with no known body, those that hide nothing of interest. */
function bodyArguments({ rule, head }: Candidate, place: Place | undefined): string[] {
  if (place === undefined) return rule!.at > (rule!.magic?.length ?? 0) ? ["keep"] : [];
  return [
    ...(place.skip > 0 ? [`strip=${head + place.skip}`] : []),
    ...(place.trim > 0 ? [`trim=${place.trim}`] : []),
  ];
}

function isNetstring({ rule }: Candidate, frames: Uint8Array[]): boolean {
  return rule?.at === 0 && rule.adjust === 1 && rule.field.args[0] === 'end=":"' &&
    frames.every((frame) => frame.at(-1) === 0x2c);
}

/** The payloads that a framer gives for these frames. */
function payloadsOf(trials: TrialRunner, framer: string, frames: Uint8Array[]): Uint8Array[] {
  return frames.flatMap((frame) => trials.tryStream(framer, frame).messages.map(({ bytes }) => bytes));
}

/** Up to {@linkcode SURVEYED} frames: the first few, and others from all over the sample. */
function spread(bytes: Uint8Array, cut: Cut): Uint8Array[] {
  const { starts, ends } = cut;
  if (ends.length <= SURVEYED) return framesOf(bytes, cut);
  const half = SURVEYED / 2;
  const later = Array.from(
    { length: half },
    (_, index) => half + Math.floor((index + 1) * (ends.length - half - 1) / half),
  );
  return [...framesOf(bytes, cut, half), ...later.map((row) => bytes.subarray(starts[row], ends[row]))];
}

/** The plan for a sample that `best` cuts. */
export function planFor(trials: TrialRunner, bytes: Uint8Array, best: Candidate): Plan {
  const some = spread(bytes, best.cut);
  const frames = best.kind === "mark" ? some : framesOf(bytes, best.cut);
  const guard = guardFor(best, frames);
  let framer = isNetstring(best, frames) ? "netstring" : stageText(best.stage, best.args);
  const payloads = best.kind === "value" ? [] : payloadsOf(trials, framer, some);
  if (payloads.length === 0) return { framer, layers: [], evidence: describeFit(best), validate: guard };

  const { rule } = best;
  const isPlain = rule === undefined || framer === "netstring";
  const bodies = isPlain
    ? undefined
    : surveyBodies(trials, payloads, Math.max(rule.adjust, 0), rule.field.width > 0);
  const survey = bodies ?? surveyLayers(trials, payloads);
  if (!isPlain && (bodies || survey.layers.length === 0)) {
    framer = stageText(best.stage, [...best.args, ...bodyArguments(best, bodies)]);
  }
  const evidence = describeFit(best) + describeSurvey(survey, payloads.length, best.cut.ends.length);
  const decoded = payloads.length < FEW ? survey.decoded : undefined;
  return { framer, layers: survey.layers, decoded, evidence, validate: guard };
}
