/** Finds what the frames of a sample hold, and where in them. Many frames can prove what one cannot. */

import { contentOf } from "../../core/content.ts";
import { datagram } from "../../engine/stage/chain.ts";
import { PLAIN_TEXT } from "../framing/weigh.ts";
import { isText } from "../text.ts";
import type { TrialRunner } from "../trial_runner.ts";
import { signedGuess } from "./binary.ts";
import { isDamagedOne } from "./damage.ts";
import { encodingGuess } from "./encodings.ts";
import { BELIEVED, PROVEN } from "./guess.ts";
import type { Layers } from "./layer_detector.ts";
import { beginsBody, type Effort, peel, type Peeled } from "./peel.ts";
import { mayBeRawDeflate } from "./raw_deflate.ts";
import { looksLikeJson } from "./textual.ts";

/** The bytes to drop from the front and the back of a payload to leave its body. */
export interface Place {
  skip: number;
  trim: number;
}

/** What some payloads hold. */
export interface Survey {
  layers: Layers;
  /** How many of them have layers. */
  decoded: number;
  /** The first of them, with its layers taken off. */
  example: Uint8Array;
}

/** How far into a payload a body is looked for, and how far if it has no signature. */
const [MAX_SKIP, MAX_BLIND_SKIP] = [64, 20];
const TRIMS = [0, 1, 2, 3, 4, 5, 6, 8];

/** The evidence that each of several payloads needs, if they all agree. */
const SHARED = 4;

function bodyAt(payload: Uint8Array, { skip, trim }: Place): Uint8Array {
  return payload.subarray(skip, Math.max(payload.length - trim, skip));
}

function isSound({ stages, problems }: Peeled): boolean {
  return stages.length > 0 && problems.length === 0;
}

/** A quick idea, in bits, of how unlikely it is that chance cut out this payload. */
export function weighContent(payload: Uint8Array): number {
  if (payload.length < 2) return 0;
  const isCString = payload.length > 4 && payload.at(-1) === 0 && payload.at(-3) !== 0;
  if (isCString && isText(payload.subarray(0, Math.min(payload.length - 1, 256)))) return PLAIN_TEXT;
  if (signedGuess(payload)?.certain || contentOf(payload)) return 20;
  const first = payload.subarray(0, 256);
  if (payload.length >= 24 && !isText(first) && mayBeRawDeflate(payload)) return 8;
  if (encodingGuess(first)?.bits === PROVEN) return 6;
  if (!isText(first) || !isText(payload.subarray(-1).map((byte) => byte < 0x80 ? byte : 0x20))) return 0;
  const isWhole = looksLikeJson(payload) || (payload[0] === 0x3c && payload.at(-1) === 0x3e);
  return (isWhole ? 10 : 0) + Math.min(1.2 * payload.length, PLAIN_TEXT);
}

/** The layers of these payloads. */
export function surveyLayers(trials: TrialRunner, payloads: Uint8Array[], effort: Effort = {}): Survey {
  const peelAll = (need: number) =>
    payloads.map((bytes) => peel(trials, datagram(bytes), { ...effort, need }));
  // A damaged message stops short of its inner layers, which does not make it another kind.
  const typical = (all: Peeled[]) =>
    all.filter(({ problems }) => problems.length === 0).map(({ stages }) => stages)
      .reduce((a, b) => b.length > a.length ? b : a, all[0].problems.length > 0 ? all[0].stages : []);
  const agree = (all: Peeled[]) => {
    const usual = typical(all);
    const odd = all.filter(({ stages }) => stages.join() !== usual.join());
    return odd.every((peeled) => isDamagedOne(peeled, usual)) &&
      odd.filter(({ problems }) => problems.length === 0).length <= Math.ceil(all.length / 4);
  };
  let all = peelAll(BELIEVED);
  if (payloads.length > 2 && !(agree(all) && typical(all).length > 0)) {
    const lenient = peelAll(SHARED);
    if (agree(lenient) && lenient.reduce((sum, { bits }) => sum + bits, 0) >= PROVEN) all = lenient;
  }
  const example = all[0].messages[0]?.bytes ?? payloads[0];
  const layers = agree(all) ? typical(all) : "auto";
  const isDecoded = (peeled: Peeled) =>
    isSound(peeled) && (layers === "auto" || peeled.stages.length === layers.length);
  return { layers, decoded: all.filter(isDecoded).length, example };
}

/** The places where a body could be: first those that leave out just the `spare` bytes which the length does not count. */
function* placesToTry(payload: Uint8Array, spare: number, mostSkip: number): Generator<Place> {
  const isSpare = (skip: number, trim: number) => skip + trim === spare;
  for (const trim of TRIMS) if (trim <= spare && spare - trim <= mostSkip) yield { skip: spare - trim, trim };
  for (let skip = 0; skip <= Math.min(mostSkip, payload.length - 2); skip++) {
    if (skip > MAX_BLIND_SKIP && !beginsBody(payload.subarray(skip))) continue;
    for (const trim of TRIMS) if (!isSpare(skip, trim)) yield { skip, trim };
  }
}

/** Where a payload has a signature that leaves no doubt; `most` if nowhere before that. */
function memberStart(payload: Uint8Array, most: number): number {
  for (let skip = 0; skip < Math.min(most, payload.length); skip++) {
    if (signedGuess(payload.subarray(skip))?.certain) return skip;
  }
  return most;
}

/** Places at which one of the first payloads has a body, best first. */
function likelyPlaces(trials: TrialRunner, payloads: Uint8Array[], spare: number, mostSkip: number): Place[] {
  const found = new Map<string, Place & { bits: number }>();
  const first = payloads.slice(0, 3);
  // A gzip or zlib member has raw deflate inside, which must not be taken for the body when the member is damaged.
  const furthest = Math.min(...first.map((payload) => memberStart(payload, mostSkip)));
  for (const payload of first) {
    for (const { skip, trim } of placesToTry(payload, spare, furthest)) {
      const body = datagram(bodyAt(payload, { skip, trim }));
      const peeled = peel(trials, body, { need: SHARED, bodyFirst: true });
      if (!isSound(peeled)) continue;
      const bits = peeled.bits + (skip + trim === spare ? 8 : 0) - trim / 8;
      found.set(`${skip} ${trim}`, { skip, trim, bits: bits + (found.get(`${skip} ${trim}`)?.bits ?? 0) });
      // A part of a protobuf message can be one too.
      if (peeled.bits >= PROVEN && (peeled.stages[0] !== "protobuf" || skip + trim === spare)) break;
    }
  }
  return [...found.values()].sort((a, b) => b.bits - a.bits).slice(0, 4);
}

/** The least that must be dropped to leave text in every payload. */
function textPlace(payloads: Uint8Array[], mostSkip: number): Place | undefined {
  const size = payloads.reduce((sum, payload) => sum + payload.length, 0) / payloads.length;
  for (let dropped = 0; dropped <= Math.min(mostSkip + 8, size * 0.6, 24); dropped++) {
    for (const trim of TRIMS.filter((trim) => trim <= dropped && dropped - trim <= mostSkip)) {
      const place = { skip: dropped - trim, trim };
      if (payloads.every((payload) => isText(bodyAt(payload, place)))) return place;
    }
  }
}

/** Where length-led payloads have a body that is known, or is text; undefined if they have none. */
export function surveyBodies(
  trials: TrialRunner,
  payloads: Uint8Array[],
  spare: number,
  canSkip: boolean,
): (Survey & Place) | undefined {
  const mostSkip = canSkip ? MAX_SKIP : 0;
  const shortest = Math.min(...payloads.map(({ length }) => length));
  const at = (place: Place) => {
    const bodies = payloads.map((payload) => bodyAt(payload, place));
    return { ...surveyLayers(trials, bodies, { bodyFirst: true }), skip: place.skip, trim: place.trim };
  };
  const fits = (place: Place) => place.skip + place.trim <= shortest;
  let best: (Survey & Place) | undefined;
  for (const place of likelyPlaces(trials, payloads, spare, mostSkip).filter(fits)) {
    const survey = at(place);
    if (survey.decoded > (best?.decoded ?? 0)) best = survey;
    // If they agree, any that do not decode are damaged.
    if (survey.decoded > 0 && survey.layers !== "auto") break;
  }
  const isMixed = best?.layers === "auto" && best.skip + best.trim === spare && best.decoded > 1;
  if (best && best.decoded >= payloads.length / (isMixed ? 8 : 2)) return best;
  const text = textPlace(payloads, mostSkip);
  return text && fits(text) ? at(text) : undefined;
}
