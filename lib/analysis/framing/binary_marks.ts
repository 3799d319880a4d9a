/** The search for marks round binary data, and for byte stuffing. */

import { equalBytes } from "../../core/bytes.ts";
import type { Background } from "./background.ts";
import { hasAnchor } from "./columns.ts";
import { type Marked, markedBy } from "./marked.ts";
import { endOfLastFrame, type Proposal, type Sample, sizesOf } from "./proposal.ts";

const [SLIP_END, SLIP_ESCAPE] = [0xc0, 0xdb];

/** The marks that people choose most often. */
const USUAL = ["1c0d", "1003", "0d0a", "00", "03", "04", "1e", "17", "0a", "0d", "7e", "c0", "ff"]
  .map((hex) => Uint8Array.fromHex(hex));

const FEWEST = 6;

/** The evidence that a mark needs from frames that are then only repeated. It is one of 65,536 pairs. */
const ONE_ROUND = 16;

/** Among bytes that are otherwise all alike, a mark stands out by being too common or too evenly spaced. */
function standsOut({ bytes }: Background, { cut, head, tail }: Marked): number {
  const sizes = sizesOf(cut);
  const frames = sizes.length;
  const chance = Math.min(bytes.length, endOfLastFrame(cut) + 4096) / 256 ** tail;
  const oddness = frames * Math.log2(frames / chance) - (frames - chance) * Math.LOG2E;
  const spread = sizes.reduce((a, b) => Math.max(a, b)) - sizes.reduce((a, b) => Math.min(a, b)) + 1;
  const evenness = frames * Math.log2(Math.E * endOfLastFrame(cut) / frames / spread) - 12;
  return Math.max(oddness - Math.log2(frames) - 2, 0) + Math.max(evenness, 0) + 8 * head * (frames - 1);
}

/**
 * Whether the frames come round again, and one round of them shows nothing. A load generator sends one block of noise
 * over and over, and then any two bytes of it cut frames that are alike.
 */
function onlyRepeats(background: Background, marked: Marked, isUsual: boolean): boolean {
  const { bodies, cut } = marked;
  const again = bodies.findIndex((body, row) => row > 1 && equalBytes(body, bodies[1]));
  if (again < 0) return false;
  if (again < FEWEST && !isUsual) return true;
  const round = { ...cut, starts: cut.starts.slice(0, again), ends: cut.ends.slice(0, again) };
  return standsOut(background, { ...marked, cut: round }) < ONE_ROUND;
}

function isCobs(body: Uint8Array): boolean {
  let at = 0;
  while (at < body.length) at += body[at];
  return at === body.length;
}

/** The framer for the byte stuffing that the frames obey, with the evidence for it. */
function stuffing({ end, head, bodies }: Marked): { stage: string; bits: number } | undefined {
  if (end.length > 1) return undefined;
  if (end[0] === 0 && bodies.every((body) => isCobs(body)) && head === 0) {
    return {
      stage: "cobs",
      bits: bodies.reduce((bits, body) => bits + Math.min(Math.log2(body.length + 1), 6), -6),
    };
  }
  if (end[0] !== SLIP_END) return undefined;
  const escaped = bodies.flatMap((body) => [...body.filter((_, at) => body[at - 1] === SLIP_ESCAPE)]);
  const obeys = escaped.every((byte) => byte === 0xdc || byte === 0xdd);
  return obeys ? { stage: "slip", bits: 7 * escaped.length } : undefined;
}

/** A constant in the header passes for a mark too, but it leaves a first frame that is too short. */
function beginsAsOthers({ cut }: Marked): boolean {
  const [first, ...others] = sizesOf(cut);
  if (others.every((size) => size === others[0])) return first === others[0];
  return first > 40 || first >= 0.75 * others.reduce((a, b) => Math.min(a, b));
}

function markEvidence(background: Background, marked: Marked, isUsual: boolean): number | undefined {
  const { bytes, surprise } = background;
  const { cut, head, end } = marked;
  const isFlat = end.every((byte) => background.counts[byte] < bytes.length / 4) &&
    background.isFlat(Uint8Array.of(...end, ...bytes.subarray(0, head)));
  if (isFlat) return onlyRepeats(background, marked, isUsual) ? undefined : standsOut(background, marked);
  // In structured data, zeros and all that is common are followed by regular bytes anyway.
  if (!isUsual || end[0] === 0x00 || end[0] === 0xff) return undefined;
  if (head > 0) return (cut.ends.length - 1) * surprise[bytes[0]];
  return hasAnchor(bytes, cut, 2) ? 0 : undefined;
}

/** Frames of binary data that end with a usual mark, with the sample's commonest bytes or with its last ones. */
export function proposeBinaryMarks(background: Background, sample: Sample, most: number): Proposal[] {
  const { bytes, ended, readEnds: pauses } = sample;
  const stop = ended ? bytes.length : pauses.at(-1);
  const commonest = background.counts.indexOf(Math.max(...background.counts));
  const suggested = stop === undefined || stop < 16
    ? [background.commonestPair(), Uint8Array.of(commonest)]
    : [1, 2, 3, 4, 5].map((length) => bytes.subarray(stop - length, stop));
  const marks = [...USUAL, ...suggested.filter((mark) => !USUAL.some((usual) => equalBytes(usual, mark)))];

  return marks.flatMap((end, index) => {
    const isUsual = index < USUAL.length;
    const mayFit = !ended || bytes.at(-1) === end.at(-1) || end[0] === 0 || end[0] === SLIP_END;
    const marked = mayFit && background.counts[end[0]] >= FEWEST ? markedBy(bytes, end, most) : undefined;
    if (!marked || marked.cut.ends.length < FEWEST) return [];
    const stuffed = stuffing(marked);
    const tiles = endOfLastFrame(marked.cut) === stop;
    const evidence = (tiles || (!ended && beginsAsOthers(marked)))
      ? markEvidence(background, marked, isUsual)
      : undefined;
    const prior = (evidence ?? 0) + (stuffed?.bits ?? 0) - (isUsual ? 4 : 2 + 8 * end.length);
    if (stuffed && (evidence !== undefined || prior > 16)) {
      return [{ ...marked, stage: stuffed.stage, args: [], prior }];
    }
    return evidence === undefined ? [] : [{ ...marked, prior }];
  });
}
