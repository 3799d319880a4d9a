/** The search for marks round text. No statistic shows that text is in lines: that is a convention. */

import { lenientText, utf8 } from "../../core/bytes.ts";
import { isLooseText, isText } from "../text.ts";
import type { Background } from "./background.ts";
import { cutAt, isSignal, type Marked, markedBy } from "./marked.ts";
import { endOfLastFrame, framesOf, type Proposal, type Sample } from "./proposal.ts";

const [LF, CR] = [0x0a, 0x0d];

/** What it is worth that frames hold nothing but text, and end as text usually does. */
const CONVENTION = 24;

/** Printable marks that people choose, for a sample that does not end with its own. */
const USUAL_WORDS = ["<EOF>", "<EOM>", "<END>", "]]>]]>"].map(utf8);

/** What a printable mark looks like at the end of some text. */
const LAST_WORD = /(<\|?[A-Z]{2,7}\|?>|\[[A-Z]{2,7}\]|([#$@|*~%^&;!])\2{0,3}|END|EO[FMT])$/;

/** Lines, if nearly all of the sample is text. */
export function proposeLines({ bytes, ended }: Sample, most: number): Proposal[] {
  const cut = cutAt(bytes, Uint8Array.of(LF), most);
  const rest = bytes.subarray(endOfLastFrame(cut), endOfLastFrame(cut) + 4096);
  const lines = [...framesOf(bytes, cut, isText(bytes) ? 1 : Infinity), rest];
  const odd = lines.filter((line) => !isLooseText(line));
  const oddBytes = odd.reduce((sum, line) => sum + line.length, 0);
  if (cut.ends.length === 0 || odd.length > lines.length / 10 || oddBytes > bytes.length / 2) return [];
  // A number on the first line may yet prove to be a length.
  const mayCount = !ended && cut.ends.length < 12 &&
    /^(Content-Length: *)?\d+\r?\n/i.test(lenientText(lines[0]));
  const prior = mayCount ? 1 : odd.length > 0 ? Math.min(endOfLastFrame(cut) / 2, CONVENTION) : CONVENTION;
  return [{ kind: "mark", stage: "lines", args: [], cut, prior, head: 0, tail: 1, text: true }];
}

/** The first run of bytes that cannot be text, which may be an end mark and then the next start mark. */
function firstSignals(bytes: Uint8Array): Uint8Array[] {
  const isMarkAt = (at: number) =>
    bytes[at] < 0x20 ? isSignal(bytes[at]) : bytes[at] === 0x7f || bytes[at] === 0xc0 || bytes[at] >= 0xf8;
  let at = 0;
  while (at < 4 && isSignal(bytes[at])) at++;
  while (at < bytes.length && !isMarkAt(at)) at++;
  let end = at;
  while (end < at + 4 && (isSignal(bytes[end]) || bytes[end] === CR || bytes[end] === LF)) end++;
  return Array.from({ length: end - at }, (_, index) => bytes.subarray(at, at + index + 1));
}

function controlEvidence({ cut, head, tail }: Marked): number {
  const letters = endOfLastFrame(cut) - cut.ends.length * (head + tail);
  return Math.min(1.4 * letters, CONVENTION) + 4 * cut.ends.length - 4;
}

/** A printable mark must be more common than its letters would make it, or be almost the only punctuation. */
function wordEvidence({ bytes, counts, surprise }: Background, { cut, end }: Marked): number {
  const frames = cut.ends.length;
  const chance = end.reduce((times, byte) => times * 2 ** -surprise[byte], bytes.length);
  if (end.length > 1) return frames * Math.log2(frames / chance) - 8;
  const punctuation = counts.filter((times, byte) => times > 0 && /[^\w\s]/.test(String.fromCharCode(byte)));
  return punctuation.length > 12 ? 0 : 4 * Math.min(frames, 8) - 8;
}

/** Frames of text that end with a mark other than a line's. */
export function proposeTextMarks(background: Background, sample: Sample, most: number): Proposal[] {
  const { bytes, ended, readEnds: pauses } = sample;
  const stop = ended ? bytes.length : pauses.at(-1) ?? 0;
  const lastWord = LAST_WORD.exec(lenientText(bytes.subarray(Math.max(stop - 12, 0), stop)))?.[0];
  const hasLines = background.counts[LF] > 0;
  const controls = [...firstSignals(bytes), ...(hasLines ? [] : [Uint8Array.of(CR)])];
  // Text after a start mark may end with anything.
  if (isSignal(bytes[0])) controls.push(Uint8Array.of(CR, LF), Uint8Array.of(LF));
  const words = [...USUAL_WORDS, ...(lastWord && !hasLines ? [utf8(lastWord)] : [])];

  return [...controls, ...words].flatMap((end) => {
    const marked = markedBy(bytes, end, most);
    if (!marked?.text || (marked.head === 0 && end.at(-1) === LF && !isSignal(end[0]))) return [];
    const rest = bytes.subarray(endOfLastFrame(marked.cut) + marked.head).subarray(0, 256).subarray(
      0,
      -end.length,
    );
    const isWord = words.includes(end);
    const isCutOff = ended && endOfLastFrame(marked.cut) < bytes.length;
    // A piece of a table of names, as programs have, is cut off too.
    const isProse = marked.bodies.filter((body) => body.includes(0x20) || body.includes(0x22)).length >= 4;
    if (!isLooseText(rest) || (isCutOff && (isWord || !isProse))) return [];
    const prior = isWord ? wordEvidence(background, marked) : controlEvidence(marked);
    return prior > 0 ? [{ ...marked, prior: prior + end.length / 8 }] : [];
  });
}
