/**
 * Whether one candidate, taken alone, has enough evidence. How much is enough depends on how well it fits: least where
 * its frames fill a whole stream, more where bytes are left over, and most where it explains only a part. A live
 * stream may also be too young to judge.
 */

import { isPeriodic } from "./periodic.ts";
import {
  type Cut,
  endOfLastFrame,
  frameSizes,
  hasOneSize,
  isNarrow,
  type Sample,
  sizeVariety,
} from "./proposal.ts";
import { frameLength } from "./rule.ts";
import { RULE_BITS, ruleCost } from "./rule_cost.ts";
import { type Candidate, PLAIN_TEXT_BITS } from "./weigh.ts";

/** The evidence needed for frames that fill a whole stream. */
const MIN_EXACT_FIT_BITS = 8;

/** The evidence needed for frames that fill what has come so far. It is more, since this is tried after every read. */
const MIN_FIT_SO_FAR_BITS = 14;

/** The evidence needed for frames that leave an unfinished one over. */
const MIN_LOOSE_FIT_BITS = 32;

/** The evidence needed to say that the frames begin later, stop early or have noise between them. */
const MIN_PARTIAL_FIT_BITS = 64;

/** With this much evidence from payloads, more than one of them is in a known format. */
const KNOWN_PAYLOADS_BITS = 24;

/** What may stand before the first frame, such as a greeting, beside the end of an earlier frame. */
const MAX_PREAMBLE_BYTES = 128;

/** A live sample of this size is judged as a file would be. */
const AMPLE_SAMPLE_BYTES = 16 * 1024;

/** Whether a wide length by a plausible rule leads from the first byte to the last, which hardly happens by chance. */
export function isExactWideChain({ cut, rule, tiles }: Candidate): boolean {
  return rule !== undefined && rule.field.width > 1 && !rule.magic && ruleCost(rule) < RULE_BITS.plausible &&
    tiles && cut.starts[0] === 0 && cut.ends.length >= 4;
}

/** Whether the bytes before the first frame and after the last could be parts of frames like the others. */
function hasPlausibleRemainders({ cut, rule }: Candidate, { bytes, ended, lost }: Sample): boolean {
  const sizes = Int32Array.from(frameSizes(cut)).sort();
  // The 85th percentile.
  const large = sizes[Math.floor(sizes.length * 0.85)];
  if (cut.starts[0] > (lost ? 2 * sizes.at(-1)! : large) + MAX_PREAMBLE_BYTES) return false;
  if (cut.broken) return cut.starts[0] === 0 && rule!.field.width > 1;
  const unfinished = rule && !rule.magic ? frameLength(bytes, endOfLastFrame(cut), rule) ?? 0 : 0;
  return unfinished <= 4 * large + 64 || (cut.starts[0] === 0 && (!ended || rule!.field.width > 3));
}

/** Noise comes in all lengths. Gaps of one or two lengths, or of whole words, are just the rest of some records. */
function hasIrregularNoise({ starts, ends }: Cut): boolean {
  const gaps = starts.slice(1).map((start, row) => start - ends[row]);
  return new Set(gaps).size > 2 && gaps.filter((gap) => gap % 4 !== 0).length > gaps.length / 8;
}

/** Whether frames that do not fill a plain file are more likely a stretch of a table or of a tone. */
function mayBeTableOrTone(candidate: Candidate, { bytes, ended, readEnds }: Sample): boolean {
  const { cut, rule, tiles, hasRegularFirstByte, evidence } = candidate;
  const startsLate = cut.starts[0] > 0;
  if (readEnds.length > 0 || !(ended || startsLate)) return false;
  if (isPeriodic(bytes)) return true;
  const looksFramed = hasRegularFirstByte || evidence.contents >= KNOWN_PAYLOADS_BITS || rule === undefined;
  return ended && !tiles && !looksFramed && (startsLate || sizeVariety(cut) < 0.1);
}

/** Some field or other gives the size of any one message. So it must stand first, or lead to a payload in a known format. */
function isProvenByOneFrame({ rule, evidence }: Candidate): boolean {
  const isPlainPrefix = rule!.at === 0 && rule!.adjust === 0;
  return isPlainPrefix || rule!.field.isText || evidence.contents > PLAIN_TEXT_BITS;
}

/**
 * Whether the frames are more likely the fields of messages, each of which came in one read. The strings inside a few
 * messages have lengths too, and some odd rule will lead from one to the next.
 */
function cutsFieldsOfReads({ cut, rule, evidence }: Candidate, { readEnds }: Sample): boolean {
  if (rule === undefined || readEnds.length === 0) return false;
  const readsEndingAt = (offsets: number[]) => new Set(offsets).intersection(new Set(readEnds)).size;
  // If reads begin with frames and do not end with them, the noise is the rest of each message.
  if (rule.magic) {
    return readsEndingAt(cut.starts) + 1 > readEnds.length / 2 &&
      readsEndingAt(cut.ends) < readEnds.length / 2;
  }
  return cut.ends.length < 8 && readsEndingAt(cut.ends) < cut.ends.length && !rule.field.isText &&
    evidence.contents <= PLAIN_TEXT_BITS * cut.ends.length && ruleCost(rule) > RULE_BITS.veryCommon &&
    new Set(frameSizes(cut)).size < 4;
}

/** Whether a candidate has no objection against it, and as much evidence as its fit calls for. */
export function hasEnoughEvidence(candidate: Candidate, sample: Sample): boolean {
  const { cut, kind, rule, score, tiles, text, objection, evidence, hasRegularFirstByte } = candidate;
  const { bytes, ended, lost } = sample;
  const frames = cut.ends.length;
  if (objection || (frames === 1 && rule && !isProvenByOneFrame(candidate))) return false;
  if (cutsFieldsOfReads(candidate, sample)) return false;
  const isOrdinary = rule === undefined || ruleCost(rule) < RULE_BITS.ordinary;
  const isBareByte = rule !== undefined && isNarrow(rule.field) && !rule.magic;
  const isPartial = cut.broken || cut.starts[0] > 0 || rule?.magic !== undefined;
  if (!isPartial && (tiles || (kind === "mark" && text))) {
    const isOrdinaryWide = rule !== undefined && rule.field.width > 1 && isOrdinary;
    // Bytes before a one-byte length have a purpose, so each further frame should add to the evidence.
    const headerBits = isBareByte && rule.at > 0 ? frames / 2 : 0;
    return score >=
      Math.max(ended || isOrdinaryWide ? MIN_EXACT_FIT_BITS : MIN_FIT_SO_FAR_BITS, headerBits + 2);
  }
  if (!hasPlausibleRemainders(candidate, sample) || (!lost && mayBeTableOrTone(candidate, sample))) {
    return false;
  }
  // A one-byte length makes a chain through anything, so in a stream that it does not fill, it needs more than that.
  const looksFramed = hasRegularFirstByte || evidence.contents >= KNOWN_PAYLOADS_BITS;
  if (isBareByte && ended && !lost && !(isOrdinary && looksFramed)) return false;

  // Any table passes for frames of one size, so without an exact fit the sizes must vary, or the rule be ordinary.
  const sizesVary = sizeVariety(cut) >= 0.4;
  // Four bytes or more seldom hold a series of different lengths by chance.
  const isStrongChain = (sizesVary || new Set(frameSizes(cut)).size > 2) && (rule?.field.width ?? 0) > 3 &&
    ruleCost(rule!) < RULE_BITS.plausible;

  if (isPartial) {
    const isStrongToEnd = isStrongChain && tiles;
    const minBits = lost || isStrongToEnd || (isOrdinary && (rule?.magic || (tiles && !isBareByte)))
      ? MIN_LOOSE_FIT_BITS
      : MIN_PARTIAL_FIT_BITS;
    const minBitsPerFrame = rule?.magic ? 7 : isStrongToEnd ? 2 : 4;
    const isNoTable = lost || sizesVary || isStrongToEnd ||
      (tiles && isOrdinary && frames < 1024 && hasRegularFirstByte) ||
      (rule?.magic !== undefined && hasIrregularNoise(cut));
    return isNoTable && frames >= 3 && score >= Math.max(minBits, minBitsPerFrame * frames);
  }
  const hasContents = evidence.contents > 0 || kind === "value";
  const isNoTable = sizesVary || !ended || (isOrdinary && (rule === undefined || rule.field.width > 1));
  const coversEnough = endOfLastFrame(cut) >= bytes.length / 4 || (isStrongChain && !ended && frames >= 8);
  return score >= Math.max(MIN_LOOSE_FIT_BITS, frames) && (frames >= 3 || hasContents) && isNoTable &&
    coversEnough;
}

/** Whether it is too early to trust a mark around text. A line end is trusted at once. */
function isTextMarkPremature({ cut, markKind, tiles }: Candidate, sample: Sample): boolean {
  const { bytes, readEnds, arriving } = sample;
  const frames = cut.ends.length;
  // In the first few reads, a delimiter other than NUL that comes many times in each may only separate fields.
  const mayBeFields = markKind === "end" && bytes[cut.ends[0] - 1] !== 0 && readEnds.length < 4 &&
    frames >= 4 * readEnds.length && frames < 64;
  return mayBeFields || (markKind !== "line" && frames < 3 && (!tiles || (arriving && frames < 2)));
}

/**
 * Whether more of a live stream should be seen first. The lists and fields inside a few messages pass for frames,
 * but those do not end where the reads do, time after time.
 */
export function isPremature(candidate: Candidate, sample: Sample): boolean {
  const { cut, rule, kind, text, tiles, score, evidence } = candidate;
  const { bytes, ended, readEnds, arriving } = sample;
  if (ended || (readEnds.length === 0 && !arriving) || bytes.length >= AMPLE_SAMPLE_BYTES) return false;
  if (kind === "mark" && text) return isTextMarkPremature(candidate, sample);
  if (arriving && score < MIN_LOOSE_FIT_BITS) return true;
  if (kind === "value") return false;

  const frames = cut.ends.length;
  const ends = new Set(cut.ends);
  const alignedReads = readEnds.filter((end) => ends.has(end)).length;
  const isOrdinary = rule !== undefined && ruleCost(rule) < RULE_BITS.ordinary && cut.starts[0] === 0;
  const isOrdinaryWide = isOrdinary && !isNarrow(rule.field);
  const isObvious = isOrdinaryWide && ruleCost(rule) < RULE_BITS.obvious;
  // While all frames have one size, any constant byte passes for their length.
  if (frames > 1 && frames < 16 && hasOneSize(cut) && !isObvious) return true;

  // Any one of these is reason enough not to wait.
  const minAlignedReads = isOrdinary || (rule?.field.width ?? 0) > 1 ? 3 : 8;
  const manyReadsAlign = alignedReads >= minAlignedReads && alignedReads >= readEnds.length / 3;
  const firstReadsAlign = isOrdinary && tiles && alignedReads >= readEnds.length / 2 &&
    (frames === alignedReads ||
      (isOrdinaryWide && sizeVariety(cut) > 0 && (isObvious || evidence.contents > 0)));
  if (manyReadsAlign || firstReadsAlign) return false;
  const fitsManySizes = new Set(frameSizes(cut)).size >= Math.max(5, 0.7 * frames) &&
    isExactWideChain(candidate) && alignedReads === readEnds.length;
  const hasKnownPayloads = isOrdinary && frames >= 4 && evidence.contents >= KNOWN_PAYLOADS_BITS &&
    (isOrdinaryWide || tiles || readEnds.length === 0);
  const isLongAndVaried = isOrdinaryWide && frames >= 8 && sizeVariety(cut) >= 0.5;
  return !(fitsManySizes || hasKnownPayloads || isLongAndVaried);
}
