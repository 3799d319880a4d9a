/**
 * The search for marks around text: line ends, control characters such as STX and ETX, and printable marks such as
 * `<EOF>`. Text has no regular headers to weigh, so these proposals get their evidence from convention: text that is
 * cut by such a mark is nearly always meant to be.
 */

import { lenientText, utf8 } from "../../core/bytes.ts";
import { isLooseText, isText } from "../../core/text.ts";
import type { BackgroundModel } from "./background.ts";
import { cutAtMark, isUnprintable, type MarkProposal, MAX_MARK_BYTES, proposeMark } from "./marks.ts";
import { endOfLastFrame, expectedEnd, framesOf, type Proposal, type Sample } from "./proposal.ts";

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;

/** The evidence from frames that hold nothing but text, and end as text usually does. */
const CONVENTION_BITS = 24;

/** Common printable marks. They are tried even where the sample does not end with one. */
const COMMON_PRINTABLE_MARKS = ["<EOF>", "<EOM>", "<END>", "]]>]]>"].map(utf8);

/** What a printable mark looks like at the end of some text. */
const TRAILING_MARK = /(<\|?[A-Z]{2,7}\|?>|\[[A-Z]{2,7}\]|([#$@|*~%^&;!])\2{0,3}|END|EO[FMT])$/;

/** Whether a line begins as binary data and ends as text, as it does where a binary frame stands between two lines. */
function followsBinaryFrame(line: Uint8Array): boolean {
  return line.length > 12 && !isText(line.subarray(0, 4)) && isText(line.subarray(-10));
}

/** Lines, if nearly all of the sample is text. */
export function proposeLines({ bytes, ended }: Sample, maxFrames: number): Proposal[] {
  const cut = cutAtMark(bytes, Uint8Array.of(LF), maxFrames);
  const rest = bytes.subarray(endOfLastFrame(cut), endOfLastFrame(cut) + 4096);
  const lines = [...framesOf(bytes, cut, isText(bytes) ? 1 : Infinity), rest];
  const binary = lines.filter((line) => !isLooseText(line));
  const binaryBytes = binary.reduce((sum, line) => sum + line.length, 0);
  if (cut.ends.length === 0 || binary.length > lines.length / 10 || binaryBytes > bytes.length / 2) return [];
  if (binary.length > 1 && lines.slice(1).filter(followsBinaryFrame).length > 1) return [];
  // A number on the first line may yet prove to be a length.
  const mayBeLength = !ended && cut.ends.length < 12 &&
    /^(Content-Length: *)?\d+\r?\n/i.test(lenientText(lines[0]));
  // With some binary lines, the evidence has to be earned, at half a bit a byte.
  const bits = binary.length > 0 ? Math.min(endOfLastFrame(cut) / 2, CONVENTION_BITS) : CONVENTION_BITS;
  const prior = mayBeLength ? 1 : bits;
  return [{
    kind: "mark",
    markKind: "line",
    stage: "lines",
    args: [],
    cut,
    prior,
    head: 0,
    tail: 1,
    text: true,
  }];
}

/** Whether a byte is a control character, or one of those that UTF-8 never has and framers use. */
function cannotBeText(byte: number): boolean {
  return byte < 0x20 ? isUnprintable(byte) : byte === 0x7f || byte === 0xc0 || byte >= 0xf8;
}

/** Each prefix of the first run of control bytes after some text. The run may be an end mark and the next start mark. */
function firstControlMarks(bytes: Uint8Array): Uint8Array[] {
  let at = 0;
  while (at < MAX_MARK_BYTES && isUnprintable(bytes[at])) at++;
  while (at < bytes.length && !cannotBeText(bytes[at])) at++;
  let end = at;
  while (end < at + MAX_MARK_BYTES && (isUnprintable(bytes[end]) || bytes[end] === CR || bytes[end] === LF)) {
    end++;
  }
  return Array.from({ length: end - at }, (_, index) => bytes.subarray(at, at + index + 1));
}

/** Control bytes are rare in text, so each mark is evidence, and so is the text between them, up to a limit. */
function controlEvidence({ cut, head, tail }: MarkProposal): number {
  const textBytes = endOfLastFrame(cut) - cut.ends.length * (head + tail);
  // A random byte is printable 3 times in 8, which is 1.4 bits.
  return Math.min(1.4 * textBytes, CONVENTION_BITS) + 4 * cut.ends.length - 4;
}

/** A printable mark must be more common than its letters would make it, or be almost the only punctuation. */
function printableEvidence(
  { bytes, counts, valueBits }: BackgroundModel,
  { cut, end }: MarkProposal,
): number {
  const frames = cut.ends.length;
  const chance = end.reduce((times, byte) => times * 2 ** -valueBits[byte], bytes.length);
  if (end.length > 1) return frames * Math.log2(frames / chance) - 8;
  const punctuation = counts.filter((times, byte) => times > 0 && /[^\w\s]/.test(String.fromCharCode(byte)));
  return punctuation.length > 12 ? 0 : 4 * Math.min(frames, 8) - 8;
}

/** Frames of text that end with a mark other than a line's. */
export function proposeTextMarks(background: BackgroundModel, sample: Sample, maxFrames: number): Proposal[] {
  const { bytes, ended, readEnds } = sample;
  const stop = expectedEnd(sample) ?? 0;
  const trailingMark = TRAILING_MARK.exec(lenientText(bytes.subarray(Math.max(stop - 12, 0), stop)))?.[0];
  const hasLines = background.counts[LF] > 0;
  const controls = [...firstControlMarks(bytes), ...(hasLines ? [] : [Uint8Array.of(CR)])];
  // Text after a start mark may end with anything.
  if (isUnprintable(bytes[0])) controls.push(Uint8Array.of(CR, LF), Uint8Array.of(LF));
  const printable = [...COMMON_PRINTABLE_MARKS, ...(trailingMark && !hasLines ? [utf8(trailingMark)] : [])];
  const readsEndLines = readEnds.length > 1 && readEnds.every((end) => bytes[end - 1] === LF);

  return [...controls, ...printable].flatMap((end) => {
    // The sender writes lines, so any other mark only separates their fields.
    if (readsEndLines && end.at(-1) !== LF) return [];
    const proposal = proposeMark(bytes, end, maxFrames);
    if (!proposal?.text || (proposal.head === 0 && end.at(-1) === LF && !isUnprintable(end[0]))) return [];
    const { cut, head, bodies } = proposal;
    // The start of the unfinished frame, less what may be the start of its end mark.
    const rest = bytes.subarray(endOfLastFrame(cut) + head).subarray(0, 256).subarray(0, -end.length);
    const isPrintable = printable.includes(end);
    const isCutOff = ended && endOfLastFrame(cut) < bytes.length;
    // A slice of an executable's string table is cut off too, but its names have no spaces or quotes.
    const isProse = bodies.filter((body) => body.includes(SPACE) || body.includes(QUOTE)).length >= 4;
    if (!isLooseText(rest) || (isCutOff && (isPrintable || !isProse))) return [];
    const prior = isPrintable ? printableEvidence(background, proposal) : controlEvidence(proposal);
    // Of marks that cut alike, the longest wins.
    return prior > 0 ? [{ ...proposal, prior: prior + end.length / 8 }] : [];
  });
}
