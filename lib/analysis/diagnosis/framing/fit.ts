/** Weighs how well a reading of lengths fits some bytes. All weights are in bits. */

import { contentOf } from "../../../core/content.ts";
import { count } from "../../../core/units.ts";
import { type Cut, endOfLastFrame, type LengthEncoding } from "../../framing/proposal.ts";
import { frameLength, walk } from "../../framing/rule.ts";
import { looksLikeJson } from "../../layers/textual.ts";
import { isText } from "../../text.ts";
import { type Scene, works } from "../lab.ts";
import { Chance } from "./chance.ts";
import type { Reading } from "./reading.ts";

/** How many frames are followed, how many of their lengths are weighed, and how many of their payloads. */
const [FOLLOWED, LENGTHS, PAYLOADS] = [512, 12, 4];

const MAX_FOR_A_LENGTH = 16;
const EMPTY_FRAME = -4;

/** The evidence of a frame that ends just where the sender stopped. */
export const EXACT_END = 8;

const [WHOLE_PAYLOAD, KNOWN_OPENING, TEXT_PAYLOAD, REFUSED_PAYLOAD] = [14, 8, 4, -6];

/** How a reading cuts the bytes from some place on. */
export interface Fit {
  reading: Reading;
  cut: Cut;
  /** Where the unfinished frame at the end starts, if its length can be read. */
  open: number | undefined;
  /** Whether the last frame ends just where the sender stopped. */
  tiles: boolean;
  /** The evidence of the lengths alone. */
  bits: number;
}

/** Weighs readings against one run of bytes. */
export class Scales {
  readonly #chances = new Map<LengthEncoding, Chance>();

  /** `paused` says that the sender stopped writing where the bytes end. */
  constructor(readonly scene: Scene, readonly bytes: Uint8Array, readonly paused: boolean) {}

  /** Follows a reading. `written` is the field as the sender wrote it, where the reading's own converts it. */
  fit(reading: Reading, from: number, written: LengthEncoding = reading.field): Fit {
    const { bytes } = this;
    const cut = walk(bytes, reading, from, FOLLOWED);
    const last = cut.ends.at(-1) ?? from;
    const rest = cut.ends.length < FOLLOWED ? frameLength(bytes, last, reading) : undefined;
    const open = rest ? last : undefined;
    // Nothing is known of the size of frames before the first is whole.
    if (cut.ends.length === 0 && rest) cut.broken = false;

    const places = cut.starts.slice(0, LENGTHS).map((start) => start + reading.at);
    const values = places.map((at) => written.read(bytes, at)!.value);
    const most = Math.max(0, ...values);
    const each = most > 0 ? this.#surprise(written, most, places) : 0;
    let bits = values.reduce((sum, value, index) => {
      // A table repeats its values too.
      return sum + (value === 0 ? EMPTY_FRAME : values.indexOf(value) < index ? each / 2 : each);
    }, 0);
    const next = open !== undefined && places.length < LENGTHS
      ? written.read(bytes, open + reading.at)!.value
      : 0;
    if (open !== undefined && next > 0) {
      bits += this.#surprise(written, Math.max(next, most), [...places, open + reading.at]);
    }
    const tiles = this.paused && endOfLastFrame(cut) === bytes.length && values.at(-1)! > 0;
    return { reading, cut, open, tiles, bits: tiles ? bits + EXACT_END : bits };
  }

  /** All the evidence for a fit: that of its lengths, and that of what its first frames hold. */
  total({ reading, cut, open, bits }: Fit): number {
    const frames = cut.starts.map((start, index) => [start, cut.ends[index]]);
    if (open !== undefined) frames.push([open, open + frameLength(this.bytes, open, reading)!]);
    return frames.slice(0, PAYLOADS).reduce(
      (sum, [start, end]) => sum + this.#payload(reading, start, end),
      bits,
    );
  }

  #payload({ field, at, strip, trim }: Reading, start: number, end: number): number {
    const { bytes, scene } = this;
    const head = start + at + field.read(bytes, start + at)!.width;
    const payload = bytes.subarray(strip === undefined ? head : start + strip, Math.max(end - trim, 0));
    // Any cut through text gives text.
    const isTextBehindBinary = payload.length >= 3 && isText(payload) && !isText(bytes.subarray(start, head));
    const opening = contentOf(payload) ? KNOWN_OPENING : isTextBehindBinary ? TEXT_PAYLOAD : 0;
    if (end > bytes.length) return opening;

    const inner = { ...scene, bytes: payload, stream: false, ended: true };
    if (!works(inner, { drop: 1 })) return opening + REFUSED_PAYLOAD;
    const isWhole = scene.lab.isStrict(scene.index + 1) ||
      (looksLikeJson(payload) && works({ ...inner, index: scene.lab.calls.length }, { insert: ["json"] }));
    return opening + (isWhole && payload.length >= 4 ? WHOLE_PAYLOAD : 0);
  }

  #surprise(field: LengthEncoding, most: number, places: number[]): number {
    if (!this.#chances.has(field)) this.#chances.set(field, new Chance(this.bytes, field));
    return Math.min(-Math.log2(this.#chances.get(field)!.ofAtMost(most, places)), MAX_FOR_A_LENGTH);
  }
}

/** "3 frames fit", for a sentence. */
export function describeFit({ cut: { ends } }: Fit): string {
  if (ends.length === 0) return "the start of a frame fits";
  return `${count(ends.length, "frame")} ${ends.length === 1 ? "fits" : "fit"}`;
}
