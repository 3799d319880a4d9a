/** Finds what the frames of a sample hold, and where in them. Many frames can prove what one cannot. */

import { contentOf } from "../../core/content.ts";
import { datagram } from "../../stage/chain.ts";
import { PLAIN_TEXT } from "../framing/weigh.ts";
import { isText } from "../text.ts";
import type { Workshop } from "../workshop.ts";
import { signedGuess } from "./binary.ts";
import { encodingGuess } from "./encodings.ts";
import { BELIEVED, PROVEN } from "./guess.ts";
import type { Layers } from "./link.ts";
import { type Effort, peel, type Peeled } from "./peel.ts";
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

const MOST_SKIP = 48;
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
  if (signedGuess(payload)?.certain || contentOf(payload)) return 20;
  const first = payload.subarray(0, 256);
  if (encodingGuess(first)?.bits === PROVEN) return 6;
  if (!isText(first) || !isText(payload.subarray(-1).map((byte) => byte < 0x80 ? byte : 0x20))) return 0;
  const isWhole = looksLikeJson(payload) || (payload[0] === 0x3c && payload.at(-1) === 0x3e);
  return (isWhole ? 10 : 0) + Math.min(1.2 * payload.length, PLAIN_TEXT);
}

/** The layers of these payloads. */
export function surveyLayers(workshop: Workshop, payloads: Uint8Array[], effort: Effort = {}): Survey {
  const peelAll = (need: number) =>
    payloads.map((bytes) => peel(workshop, datagram(bytes), { ...effort, need }));
  const agree = (all: Peeled[]) => all.every(({ stages }) => stages.join() === all[0].stages.join());
  let all = peelAll(BELIEVED);
  if (payloads.length > 2 && !(agree(all) && all[0].stages.length > 0)) {
    const lenient = peelAll(SHARED);
    if (agree(lenient) && lenient.reduce((sum, { bits }) => sum + bits, 0) >= PROVEN) all = lenient;
  }
  const example = all[0].messages[0]?.bytes ?? payloads[0];
  return { layers: agree(all) ? all[0].stages : "auto", decoded: all.filter(isSound).length, example };
}

/** Places at which one of the first payloads has a body, best first. `spare` bytes are not counted by the length. */
function likelyPlaces(workshop: Workshop, payloads: Uint8Array[], spare: number, mostSkip: number): Place[] {
  const found: (Place & { bits: number })[] = [];
  for (const payload of payloads.slice(0, 3)) {
    for (let skip = 0, proven = false; skip <= Math.min(mostSkip, payload.length - 2) && !proven; skip++) {
      for (const trim of TRIMS) {
        const peeled = peel(workshop, datagram(bodyAt(payload, { skip, trim })), {
          need: SHARED,
          bodyFirst: true,
        });
        if (!isSound(peeled)) continue;
        found.push({ skip, trim, bits: peeled.bits + (skip + trim === spare ? 8 : 0) - trim / 8 });
        // Parts of a protobuf message or of wide text decode as well as the whole.
        if ((proven = peeled.bits >= PROVEN && !/^(protobuf|text)/.test(peeled.stages[0]))) break;
      }
    }
  }
  const distinct = new Map(
    found.sort((a, b) => b.bits - a.bits).map((place) => [`${place.skip} ${place.trim}`, place]),
  );
  return [...distinct.values()].slice(0, 4);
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
  workshop: Workshop,
  payloads: Uint8Array[],
  spare: number,
  canSkip: boolean,
): (Survey & Place) | undefined {
  const mostSkip = canSkip ? MOST_SKIP : 0;
  const shortest = Math.min(...payloads.map(({ length }) => length));
  const at = (place: Place) => {
    const bodies = payloads.map((payload) => bodyAt(payload, place));
    return { ...surveyLayers(workshop, bodies, { bodyFirst: true }), skip: place.skip, trim: place.trim };
  };
  const fits = (place: Place) => place.skip + place.trim <= shortest;
  let best: (Survey & Place) | undefined;
  for (const place of likelyPlaces(workshop, payloads, spare, mostSkip).filter(fits)) {
    const survey = at(place);
    if (survey.decoded > (best?.decoded ?? 0)) best = survey;
    if (survey.decoded === payloads.length) break;
  }
  if (
    best &&
    best.decoded >= payloads.length / (best.layers === "auto" && best.skip + best.trim === spare ? 8 : 2)
  ) return best;
  const text = textPlace(payloads, mostSkip);
  return text && fits(text) ? at(text) : undefined;
}
