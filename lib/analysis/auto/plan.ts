/** Turns the framing that a search chose into a pipeline, and into a check that later frames can fail. */

import { isTextByte } from "../../core/text.ts";
import {
  type Cut,
  framesOf,
  isNarrow,
  type LengthEncoding,
  type LengthRule,
  stageText,
} from "../framing/proposal.ts";
import { frameLength } from "../framing/rule.ts";
import { RULE_BITS, ruleCost } from "../framing/rule_cost.ts";
import type { Candidate } from "../framing/weigh.ts";
import type { Layers } from "../layers/layer_detector.ts";
import { type LayerSurvey, surveyBodies, surveyLayers } from "../layers/survey.ts";
import { hasWord, isWordByte } from "../layers/words.ts";
import type { TraitTable } from "../trait_table.ts";
import type { TrialRunner } from "../trial_runner.ts";
import { describeFit, describeSurvey } from "./describe.ts";
import { type DroppedBytes, droppedFrom, dropsExactly, dropsMoreThanLength } from "./dropped_bytes.ts";

/** Whether the first bytes of a frame fit the plan. Once it is false, more bytes do not change that. */
export type FrameValidator = (frame: Uint8Array) => boolean;

/** A validator reads no further than this. */
export const VALIDATED_BYTES = 64;

/** How to read a stream. */
export interface Plan {
  /** The stage that cuts it. */
  framer: string;
  /** The framer's length field, if it has one. */
  rule?: LengthRule;
  /** Present if the framer drops bytes that were constant so far, with the framer that would show them. */
  constants?: DroppedBytes & { showingFramer: string };
  /** Whether the frames were so few that the length field or the size may have fitted by chance. */
  isTentative?: boolean;
  layers: Layers;
  /** How many messages were seen to have those layers, if it was only a few. */
  decoded?: number;
  /** The evidence, in words. */
  evidence: string;
  /** Checks a later frame for what every frame of the sample has in common. */
  validate?: FrameValidator;
}

/** How many frames have their layers surveyed. */
const MAX_SURVEYED_FRAMES = 16;

/** Fewer messages than this may not show all the layers that later ones have. */
const MIN_CONCLUSIVE_MESSAGES = 3;

/** With fewer frames than this, and no known layers in them, only a very common length field is beyond doubt. */
export const MIN_CONCLUSIVE_FRAMES = 8;

/** Accepts a frame whose first bytes are text or a part of the end mark. Binary data shows that early. */
function textValidator(mark: Uint8Array): FrameValidator {
  const allowed = Uint8Array.from(
    { length: 256 },
    (_, byte) => Number(isTextByte(byte) || mark.includes(byte)),
  );
  return (frame) => {
    for (let at = Math.min(frame.length, 16); at-- > 0;) if (allowed[frame[at]] === 0) return false;
    return true;
  };
}

function isVarint({ width, isText }: LengthEncoding): boolean {
  return width === 0 && !isText;
}

/** The header offsets that should be constant: those before the length, and the high byte of a 2-byte length. */
function constantColumns(rule: LengthRule | undefined, frames: Uint8Array[]): number[] {
  const columns = Array.from({ length: rule?.at ?? 8 }, (_, column) => column);
  if (rule === undefined) return columns;
  const { field, at } = rule;
  if (field.width === 2 && (field.format || field.isText)) columns.push(field.format?.little ? at + 1 : at);
  // While lengths fit in one byte, a zero after it may be the high byte of a little-endian field.
  const after = at + (field.width || 1);
  const endsWithLowByte = field.format ? !field.format.little : isVarint(field);
  const mayBeWider = endsWithLowByte && frames[0][after] === 0 &&
    frames.every((frame) => field.read(frame, at)!.value < 256) && (at > 0 || after < 3);
  return mayBeWider ? [...columns, after] : columns;
}

/** `minPayload` is how many bytes a frame needs after its length. */
function headerValidator(
  frames: Uint8Array[],
  rule: LengthRule | undefined,
  minPayload: number,
): FrameValidator {
  const [first] = frames;
  const columns = constantColumns(rule, frames)
    .filter((column) => column < first.length && frames.every((frame) => frame[column] === first[column]));
  const values = columns.map((column) => first[column]);
  // Varints below 128 may really be plain bytes, and the first length above that will show which.
  const isShort = rule !== undefined && isVarint(rule.field) &&
    frames.every((frame) => frame[rule.at] < 0x80);
  // A wrong length can hold back all that follows, so a huge one casts doubt on a rule that few frames vouch for.
  const doubtfulLength = rule?.adjust ? 2 ** 20 : 2 ** 24;
  const isVouchedFor = frames.length >= (rule?.adjust ? MIN_CONCLUSIVE_FRAMES : MIN_CONCLUSIVE_MESSAGES);
  const maxLength = isVouchedFor ? Infinity : doubtfulLength + 16 * first.length;
  const minLength = rule ? rule.at + (rule.field.width || 1) + minPayload : 0;
  return (frame) => {
    for (let index = 0; index < columns.length && columns[index] < frame.length; index++) {
      if (frame[columns[index]] !== values[index]) return false;
    }
    if (rule === undefined) return true;
    if (isShort && frame[rule.at] >= 0x80) return false;
    const length = frameLength(frame, 0, rule);
    return length === undefined || (length >= minLength && length <= maxLength);
  };
}

function validatorFor(
  traits: TraitTable,
  { kind, stage, rule, text, tail, skipsNoise, mayBegin }: Candidate,
  frames: Uint8Array[],
  minPayload = 0,
): FrameValidator | undefined {
  if (skipsNoise) return undefined;
  if (mayBegin) return (frame) => frame.length === 0 || mayBegin(frame[0]);
  if (kind === "fixed" || rule) return headerValidator(frames, rule, minPayload);
  const { delimitedBy } = traits.of(stage);
  return text && (delimitedBy === "newline" || delimitedBy === "end mark")
    ? textValidator(frames[0].slice(-tail))
    : undefined;
}

function isNetstring({ rule }: Candidate, frames: Uint8Array[]): boolean {
  return rule?.at === 0 && rule.adjust === 1 && rule.field.terminator === 0x3a &&
    frames.every((frame) => frame.at(-1) === 0x2c);
}

/** The payloads that a framer gives for these frames. */
function payloadsOf(trials: TrialRunner, framer: string, frames: Uint8Array[]): Uint8Array[] {
  return frames.flatMap((frame) => trials.tryStream(framer, frame).messages.map(({ bytes }) => bytes));
}

/** Up to {@linkcode MAX_SURVEYED_FRAMES} frames: the first few, and others from all over the sample. */
function framesToSurvey(bytes: Uint8Array, cut: Cut): Uint8Array[] {
  const { starts, ends } = cut;
  if (ends.length <= MAX_SURVEYED_FRAMES) return framesOf(bytes, cut);
  const half = MAX_SURVEYED_FRAMES / 2;
  const later = Array.from(
    { length: half },
    (_, index) => half + Math.floor((index + 1) * (ends.length - half - 1) / half),
  );
  return [...framesOf(bytes, cut, half), ...later.map((row) => bytes.subarray(starts[row], ends[row]))];
}

/** The parts of a plan that say what its frames hold. */
function contentsOf(
  best: Candidate,
  survey: LayerSurvey,
): Pick<Plan, "layers" | "decoded" | "evidence"> {
  return {
    layers: survey.layers,
    decoded: survey.surveyed < MIN_CONCLUSIVE_MESSAGES ? survey.decoded : undefined,
    evidence: describeFit(best) + describeSurvey(survey, best.cut.ends.length),
  };
}

/** The framer that leaves the bodies. What else it drops, it shows, unless that is the same in every frame. */
function framerDropping(
  best: Candidate,
  frames: Uint8Array[],
  dropped: DroppedBytes,
): Pick<Plan, "framer" | "constants"> {
  const { skip, trim } = dropped;
  const args = [
    ...best.args,
    ...(skip > 0 ? [`strip=${best.head + skip}`] : []),
    ...(trim > 0 ? [`trim=${trim}`] : []),
  ];
  const [framer, showingFramer] = [args, [...args, "show"]].map((args) => stageText(best.stage, args));
  if (dropped.rule.field.needsShow) return { framer: showingFramer };
  if (!dropsMoreThanLength(dropped)) return { framer };
  const first = droppedFrom(frames[0], dropped);
  const areConstant = frames.length >= MIN_CONCLUSIVE_MESSAGES &&
    frames.every((frame) => dropsExactly(frame, dropped, first));
  return areConstant ? { framer, constants: { ...dropped, showingFramer } } : { framer: showingFramer };
}

/** Whether a frame has text before a binary length, other than at its very start. */
function hasWordAfterMagic(frame: Uint8Array, { at, field }: LengthRule): boolean {
  return !field.isText && hasWord(frame.subarray(frame.findIndex((byte) => !isWordByte(byte)), at));
}

function planForLengths(
  trials: TrialRunner,
  best: Candidate,
  frames: Uint8Array[],
  payloads: Uint8Array[],
): Plan {
  const rule = best.rule!;
  const shortest = frames.reduce(
    (min, frame) => Math.min(min, frame.length - rule.at - rule.field.read(frame, rule.at)!.width),
    Infinity,
  );
  // Padding is a part of what the length gives, but of no payload.
  const room = rule.field.needsShow ? Math.min(shortest, ...payloads.map(({ length }) => length)) : shortest;
  const found = surveyBodies(trials, payloads, Math.max(rule.adjust, 0), rule.field.width > 0, room);
  const isTextParted = found?.layers.length === 0 && frames.some((frame) => hasWordAfterMagic(frame, rule));
  const bodies = isTextParted ? undefined : found;
  const survey = bodies ?? surveyLayers(trials, payloads);
  const dropped = { rule, skip: bodies?.skip ?? 0, trim: bodies?.trim ?? 0 };
  // With no known body, nothing tells the header from the rest.
  const isKept = !bodies && survey.layers.length === 0 && dropsMoreThanLength(dropped);
  return {
    ...isKept
      ? { framer: stageText(best.stage, [...best.args, "keep", ...rule.field.needsShow ? ["show"] : []]) }
      : framerDropping(best, frames, dropped),
    ...contentsOf(best, survey),
    rule,
    isTentative: frames.length < MIN_CONCLUSIVE_FRAMES && survey.decoded === 0 &&
      (frames.length === 1 || isNarrow(rule.field) || ruleCost(rule) > RULE_BITS.simplest),
    validate: validatorFor(trials.traits, best, frames, dropped.skip + dropped.trim),
  };
}

/** The plan for a sample that `best` cuts. */
export function planFor(trials: TrialRunner, bytes: Uint8Array, best: Candidate): Plan {
  const surveyed = framesToSurvey(bytes, best.cut);
  const frames = best.kind === "mark" ? surveyed : framesOf(bytes, best.cut);
  const hasNetstrings = isNetstring(best, frames);
  const framer = hasNetstrings ? "netstring" : stageText(best.stage, best.args);
  const payloads = best.kind === "value" ? [] : payloadsOf(trials, framer, surveyed);
  if (best.rule && !hasNetstrings && payloads.length > 0) {
    return planForLengths(trials, best, frames, payloads);
  }
  const validate = validatorFor(trials.traits, best, frames);
  return payloads.length === 0 ? { framer, layers: [], evidence: describeFit(best), validate } : {
    framer,
    rule: best.rule,
    isTentative: best.kind === "fixed" && frames.length < MIN_CONCLUSIVE_FRAMES,
    ...contentsOf(best, surveyLayers(trials, payloads)),
    validate,
  };
}
