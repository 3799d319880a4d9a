/** Scores how well a length configuration fits some bytes. All scores are in bits. */

import { contentOf } from "../../../core/content.ts";
import { isText } from "../../../core/text.ts";
import { count } from "../../../core/units.ts";
import { looksLikeJson } from "../../../stages/values/json/detect.ts";
import { type Cut, endOfLastFrame, type LengthEncoding } from "../../framing/proposal.ts";
import { cutByRule, frameLength } from "../../framing/rule.ts";
import { type StageInput, works } from "../edit_tester.ts";
import type { LengthConfig } from "./length_config.ts";
import { ValueDistribution } from "./value_distribution.ts";

/** How many frames a fit follows, how many of their lengths are scored, and how many of their payloads. */
const MAX_FOLLOWED_FRAMES = 512;
const MAX_SCORED_LENGTHS = 12;
const MAX_SCORED_PAYLOADS = 4;

const MAX_BITS_PER_LENGTH = 16;
const EMPTY_FRAME_BITS = -4;

/** The evidence of a frame that ends just where the sender stopped. */
export const EXACT_END_BITS = 8;

// The evidence of what a frame holds.
const DECODED_PAYLOAD_BITS = 14;
const KNOWN_FILE_TYPE_BITS = 8;
const TEXT_PAYLOAD_BITS = 4;
const REFUSED_PAYLOAD_BITS = -6;

/** How a configuration cuts the bytes from some offset on. */
export interface LengthFit {
  config: LengthConfig;
  cut: Cut;
  /** Where the unfinished frame at the end starts, if its length can be read. */
  unfinished: number | undefined;
  /** Whether the last frame ends just where the sender stopped. */
  endsExactly: boolean;
  /** The evidence of the lengths alone. */
  bits: number;
}

/** Scores configurations against one run of bytes. */
export class FitScorer {
  readonly #distributions = new Map<LengthEncoding, ValueDistribution>();

  /** `paused` says that the sender stopped writing where the bytes end. */
  constructor(readonly input: StageInput, readonly bytes: Uint8Array, readonly paused: boolean) {}

  /** Cuts the bytes from `from` on. `written` is the field as the sender wrote it, if the configuration converts its value. */
  fit(config: LengthConfig, from: number, written: LengthEncoding = config.field): LengthFit {
    const { bytes } = this;
    const cut = cutByRule(bytes, config, from, MAX_FOLLOWED_FRAMES);
    const last = cut.ends.at(-1) ?? from;
    const rest = cut.ends.length < MAX_FOLLOWED_FRAMES ? frameLength(bytes, last, config) : undefined;
    const unfinished = rest ? last : undefined;
    // Nothing is known of the size of frames before the first is whole.
    if (cut.ends.length === 0 && rest) cut.broken = false;

    const offsets = cut.starts.slice(0, MAX_SCORED_LENGTHS).map((start) => start + config.at);
    const values = offsets.map((at) => written.read(bytes, at)!.value);
    const maxValue = Math.max(0, ...values);
    const bitsEach = maxValue > 0 ? this.#surprise(written, maxValue, offsets) : 0;
    let bits = values.reduce((sum, value, index) => {
      // A repeated value counts half, since a table of numbers repeats its values too.
      return sum + (value === 0 ? EMPTY_FRAME_BITS : values.indexOf(value) < index ? bitsEach / 2 : bitsEach);
    }, 0);
    const next = unfinished !== undefined && offsets.length < MAX_SCORED_LENGTHS
      ? written.read(bytes, unfinished + config.at)!.value
      : 0;
    if (unfinished !== undefined && next > 0) {
      bits += this.#surprise(written, Math.max(next, maxValue), [...offsets, unfinished + config.at]);
    }
    const endsExactly = this.paused && endOfLastFrame(cut) === bytes.length && values.at(-1)! > 0;
    return { config, cut, unfinished, endsExactly, bits: endsExactly ? bits + EXACT_END_BITS : bits };
  }

  /** All the evidence for a fit: that of its lengths, and that of what its first frames hold. */
  total({ config, cut, unfinished, bits }: LengthFit): number {
    const frames = cut.starts.map((start, index) => [start, cut.ends[index]]);
    if (unfinished !== undefined) {
      frames.push([unfinished, unfinished + frameLength(this.bytes, unfinished, config)!]);
    }
    return frames.slice(0, MAX_SCORED_PAYLOADS).reduce(
      (sum, [start, end]) => sum + this.#payloadEvidence(config, start, end),
      bits,
    );
  }

  #payloadEvidence({ field, at, strip, trim }: LengthConfig, start: number, end: number): number {
    const { bytes, input } = this;
    const head = start + at + field.read(bytes, start + at)!.width;
    const payload = bytes.subarray(strip === undefined ? head : start + strip, Math.max(end - trim, 0));
    // Any cut through text gives text, so a payload of text is evidence only behind a binary header.
    const isTextBehindBinary = payload.length >= 3 && isText(payload) && !isText(bytes.subarray(start, head));
    const startBits = contentOf(payload) ? KNOWN_FILE_TYPE_BITS : isTextBehindBinary ? TEXT_PAYLOAD_BITS : 0;
    if (end > bytes.length) return startBits;

    const inner = { ...input, bytes: payload, stream: false, ended: true };
    if (!works(inner, { drop: 1 })) return startBits + REFUSED_PAYLOAD_BITS;
    const isDecoded = input.tester.hasStrictStage(input.index + 1) ||
      (looksLikeJson(payload) && works({ ...inner, index: input.tester.calls.length }, { insert: ["json"] }));
    return startBits + (isDecoded && payload.length >= 4 ? DECODED_PAYLOAD_BITS : 0);
  }

  /** How unlikely it is, in bits, that a field gives at most `maxValue` at a random offset of these bytes. */
  #surprise(field: LengthEncoding, maxValue: number, offsets: number[]): number {
    if (!this.#distributions.has(field)) {
      this.#distributions.set(field, new ValueDistribution(this.bytes, field));
    }
    return Math.min(
      -Math.log2(this.#distributions.get(field)!.chanceOfAtMost(maxValue, offsets)),
      MAX_BITS_PER_LENGTH,
    );
  }
}

/** "3 frames fit", for a sentence. */
export function describeFit({ cut: { ends } }: LengthFit): string {
  if (ends.length === 0) return "the start of a frame fits";
  return `${count(ends.length, "frame")} ${ends.length === 1 ? "fits" : "fit"}`;
}
