/** Finds what the frames of a sample hold, and where in them. Many frames can prove what one cannot. */

import { isText } from "../../core/text.ts";
import { datagram } from "../../engine/stage/chain.ts";
import { ACCEPTED_BITS, PROVEN_BITS } from "../../engine/stage/traits.ts";
import type { TraitTable } from "../trait_table.ts";
import type { TrialRunner } from "../trial_runner.ts";
import { isDamagedInstance } from "./damage.ts";
import { type Layers, MIXED_LAYERS } from "./layer_detector.ts";
import { peel, type Peeled, type PeelOptions } from "./peel.ts";
import { hasWord, isWordByte } from "./words.ts";

/** The bytes to drop from the front and the back of a payload to leave its body. */
export interface BodyBounds {
  skip: number;
  trim: number;
}

/** What some payloads hold. */
export interface LayerSurvey {
  layers: Layers;
  /** How many payloads were tried. */
  surveyed: number;
  /** How many of them decode with those layers. */
  decoded: number;
  /** The beginning of the first payload, with its layers taken off. */
  example: Uint8Array;
}

/** How far into a payload a body is looked for. */
const MAX_SKIP_BYTES = 64;

/** How far into a payload a body that has no signature is looked for. */
const MAX_BLIND_SKIP_BYTES = 20;

/** The lengths of trailer that are tried. */
const TRAILER_SIZES = [0, 1, 2, 3, 4, 5, 6, 8];

/** The evidence that each of several payloads needs, if they all agree. */
const MIN_BITS_IF_AGREED = 4;

/** So much of a decoded payload is enough to tell what kind of content it is. */
const MAX_KEPT_BYTES = 256 * 1024;

/** Once payloads have expanded to this much, no more of them are tried. Each can take seconds, and is decoded again later. */
const MAX_EXPANDED_BYTES = 32 * 2 ** 20;

function expandedBytes({ messages }: Peeled): number {
  return messages.reduce((sum, { expandedSize }) => sum + expandedSize, 0);
}

function bodyOf(payload: Uint8Array, { skip, trim }: BodyBounds): Uint8Array {
  return payload.subarray(skip, Math.max(payload.length - trim, skip));
}

function decodesCleanly({ stages, problems }: Peeled): boolean {
  return stages.length > 0 && problems.length === 0;
}

/** A result without what is large in it. Each payload may expand to the cap on messages, and a survey keeps them all. */
function shortened({ stages, bits, messages, problems }: Peeled): Peeled {
  return {
    stages,
    bits,
    messages: messages.map(({ bytes }) => datagram(bytes.slice(0, MAX_KEPT_BYTES))),
    problems: problems.map((problem) => ({ ...problem, input: undefined })),
  };
}

/** Peels the payloads in turn, up to {@linkcode MAX_EXPANDED_BYTES}. */
function peelEach(trials: TrialRunner, payloads: Uint8Array[], options: PeelOptions): Peeled[] {
  const all: Peeled[] = [];
  for (let size = 0; all.length < payloads.length && size < MAX_EXPANDED_BYTES;) {
    const peeled = peel(trials, datagram(payloads[all.length]), options);
    size += expandedBytes(peeled);
    all.push(shortened(peeled));
  }
  return all;
}

/** The longest list of layers. A damaged message stops short of its inner layers, which does not make it another kind. */
function typicalLayers(all: Peeled[]): string[] {
  return all.filter(({ problems }) => problems.length === 0).map(({ stages }) => stages)
    .reduce((a, b) => b.length > a.length ? b : a, all[0].problems.length > 0 ? all[0].stages : []);
}

/** Whether all the messages have the same layers, apart from some that are damaged. */
function layersAgree(traits: TraitTable, all: Peeled[]): boolean {
  const typical = typicalLayers(all);
  const others = all.filter(({ stages }) => stages.join() !== typical.join());
  return others.every((peeled) => isDamagedInstance(traits, peeled, typical)) &&
    others.filter(({ problems }) => problems.length === 0).length <= Math.ceil(all.length / 4);
}

/** The layers of these payloads. */
export function surveyLayers(
  trials: TrialRunner,
  payloads: Uint8Array[],
  options: PeelOptions = {},
): LayerSurvey {
  const peelAll = (minBits: number) => peelEach(trials, payloads, { ...options, minBits });
  const agree = (all: Peeled[]) => layersAgree(trials.traits, all);
  let all = peelAll(ACCEPTED_BITS);
  if (all.length > 2 && !(agree(all) && typicalLayers(all).length > 0)) {
    const lenient = peelAll(MIN_BITS_IF_AGREED);
    if (agree(lenient) && lenient.reduce((sum, { bits }) => sum + bits, 0) >= PROVEN_BITS) all = lenient;
  }
  const example = all[0].messages[0]?.bytes ?? payloads[0];
  const layers = agree(all) ? typicalLayers(all) : MIXED_LAYERS;
  const isDecoded = (peeled: Peeled) =>
    decodesCleanly(peeled) && (layers === MIXED_LAYERS || peeled.stages.length === layers.length);
  return { layers, surveyed: all.length, decoded: all.filter(isDecoded).length, example };
}

/** The bounds that a body could have: first those that drop just the `uncounted` bytes, which the length leaves out. */
function* boundsToTry(
  traits: TraitTable,
  payload: Uint8Array,
  uncounted: number,
  maxSkip: number,
): Generator<BodyBounds> {
  for (const trim of TRAILER_SIZES) {
    if (trim <= uncounted && uncounted - trim <= maxSkip) yield { skip: uncounted - trim, trim };
  }
  for (let skip = 0; skip <= Math.min(maxSkip, payload.length - 2); skip++) {
    if (skip > MAX_BLIND_SKIP_BYTES && !traits.beginsBody(payload.subarray(skip))) continue;
    for (const trim of TRAILER_SIZES) if (skip + trim !== uncounted) yield { skip, trim };
  }
}

/** The offset of the first certain magic number in a payload; `maxSkip` if there is none before that. */
function magicOffset(traits: TraitTable, payload: Uint8Array, maxSkip: number): number {
  for (let skip = 0; skip < Math.min(maxSkip, payload.length); skip++) {
    if (traits.magicGuess(payload.subarray(skip))?.certain) return skip;
  }
  return maxSkip;
}

/** The bounds within which one of the first payloads has a body, best first. */
function likelyBounds(
  trials: TrialRunner,
  payloads: Uint8Array[],
  uncounted: number,
  maxSkip: number,
): BodyBounds[] {
  const { traits } = trials;
  const found = new Map<string, BodyBounds & { bits: number }>();
  const first = payloads.slice(0, 3);
  // A gzip or zlib member has raw deflate inside, which must not be taken for the body when the member is damaged.
  const furthest = Math.min(...first.map((payload) => magicOffset(traits, payload, maxSkip)));
  let size = 0;
  for (const payload of first) {
    if (size >= MAX_EXPANDED_BYTES) break;
    for (const { skip, trim } of boundsToTry(traits, payload, uncounted, furthest)) {
      const body = datagram(bodyOf(payload, { skip, trim }));
      const peeled = peel(trials, body, { minBits: MIN_BITS_IF_AGREED, headerless: true });
      size += expandedBytes(peeled);
      if (!decodesCleanly(peeled)) continue;
      const matchesLength = skip + trim === uncounted;
      const bits = peeled.bits + (matchesLength ? 8 : 0) - trim / 8;
      found.set(`${skip} ${trim}`, { skip, trim, bits: bits + (found.get(`${skip} ${trim}`)?.bits ?? 0) });
      // A lenient parser, such as protobuf, accepts a part of a message too, so other bounds may be better.
      const { isValueFormat, strict } = traits.of(peeled.stages[0]);
      if (peeled.bits >= PROVEN_BITS && (!isValueFormat || strict || matchesLength)) break;
    }
  }
  return [...found.values()].sort((a, b) => b.bits - a.bits).slice(0, 4);
}

/** Whether bounds would part a body of text from other text in any payload. It is then more readable whole. */
function partsText(payloads: Uint8Array[], bounds: BodyBounds): boolean {
  return payloads.some((payload) =>
    hasWord(payload.subarray(0, bounds.skip)) && isText(bodyOf(payload, bounds))
  );
}

/** Whether bounds would cut through a word in any payload. */
function cutsWord(payloads: Uint8Array[], { skip }: BodyBounds): boolean {
  return payloads.some((payload) => isWordByte(payload[skip - 1]) && isWordByte(payload[skip]));
}

/** The bounds that drop the fewest bytes and leave text in every payload. */
function textBounds(payloads: Uint8Array[], maxSkip: number): BodyBounds | undefined {
  const meanSize = payloads.reduce((sum, payload) => sum + payload.length, 0) / payloads.length;
  for (let dropped = 0; dropped <= Math.min(maxSkip + 8, meanSize * 0.6, 24); dropped++) {
    for (const trim of TRAILER_SIZES.filter((trim) => trim <= dropped && dropped - trim <= maxSkip)) {
      const bounds = { skip: dropped - trim, trim };
      if (payloads.every((payload) => isText(bodyOf(payload, bounds)))) return bounds;
    }
  }
}

/**
 * Where the payloads of a length framer have a body that is in a known format, or is text; undefined if they have none.
 * `uncounted` is how many bytes of each payload the length leaves out. The bounds must fit a payload of `shortest` bytes.
 */
export function surveyBodies(
  trials: TrialRunner,
  payloads: Uint8Array[],
  uncounted: number,
  canSkip: boolean,
  shortest: number,
): (LayerSurvey & BodyBounds) | undefined {
  const maxSkip = canSkip ? MAX_SKIP_BYTES : 0;
  const surveyWithin = (bounds: BodyBounds) => {
    const bodies = payloads.map((payload) => bodyOf(payload, bounds));
    return { ...surveyLayers(trials, bodies, { headerless: true }), skip: bounds.skip, trim: bounds.trim };
  };
  const fits = (bounds: BodyBounds) => bounds.skip + bounds.trim <= shortest && !partsText(payloads, bounds);
  let best: (LayerSurvey & BodyBounds) | undefined;
  for (const bounds of likelyBounds(trials, payloads, uncounted, maxSkip).filter(fits)) {
    const survey = surveyWithin(bounds);
    if (survey.decoded > (best?.decoded ?? 0)) best = survey;
    // If the bodies agree on their layers, any that do not decode are damaged.
    if (survey.decoded > 0 && survey.layers !== MIXED_LAYERS) break;
  }
  const isMixed = best?.layers === MIXED_LAYERS && best.skip + best.trim === uncounted && best.decoded > 1;
  if (best && best.decoded >= best.surveyed / (isMixed ? 8 : 2)) return best;
  // Most of any one message that holds a string is text.
  const text = textBounds(payloads, payloads.length < 3 ? Math.min(uncounted, maxSkip) : maxSkip);
  return text && fits(text) && !cutsWord(payloads, text) ? surveyWithin(text) : undefined;
}
