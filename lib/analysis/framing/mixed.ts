/**
 * Finds several kinds of frame on one stream, as a GPS receiver sends them: lines of text, and binary frames that each
 * begin with their own magic and have a length. It walks the sample with the kinds that it knows, and learns a new one
 * where it gets stuck. The result counts only if nearly every byte is then in a frame, and each kind is proven.
 */

import { startsWith } from "../../core/bytes.ts";
import type { BackgroundModel } from "./background.ts";
import { learnKind, type MagicRule } from "./mixed_kinds.ts";
import { type Cut, type Proposal, stageText } from "./proposal.ts";
import { frameLength, ruleArguments } from "./rule.ts";

/** `oneof` takes four kinds, one of which is for lines. */
const MAX_RULES = 3;

/** How many places are tried in all, to learn kinds from. */
const MAX_TRIES = 6;

/** A byte that makes up more of the sample than this is no magic. */
const MAX_MAGIC_SHARE = 0.2;

/** Shorter text is found in binary data by chance, so it proves nothing, and the walk does not resume at it. */
const MIN_LINE_BYTES = 10;
const MAX_LINE_BYTES = 1024;

/** The walk gives up after this many bytes in which it finds nothing. */
const MAX_LOST_BYTES = 16 * 1024;

/** The share of the bytes between the frames that may be noise, and how many may stand before the first. */
const MAX_NOISE_SHARE = 0.02;
const MAX_LEADING_BYTES = 1024;

/** Frames alternate if this share of them differ in kind from the one before. */
const ALTERNATING_SHARE = 0.8;

/** The evidence from a frame that begins where the last one ended. */
const FRAME_BITS = 8;

const [TAB, LF, CR] = [0x09, 0x0a, 0x0d];

/** The length of the line of ASCII text at `at`; 0 if there is none, and undefined if it is cut off. */
function lineLength(bytes: Uint8Array, at: number): number | undefined {
  for (let end = at; end < at + MAX_LINE_BYTES; end++) {
    if (end === bytes.length) return undefined;
    const byte = bytes[end];
    if (byte === LF) return end + 1 - at;
    if (byte > 0x7e || (byte < 0x20 && byte !== CR && byte !== TAB)) break;
  }
  return 0;
}

/** What some kinds make of a sample. */
class Walk {
  readonly cut: Cut = { starts: [], ends: [], broken: false };
  /** Where a frame should have begun, and none did. */
  readonly stuckAt: number[] = [];
  /** Whether some line was too long for chance. */
  hasLines = false;
  /** Where the first binary frame starts, and whether such a line comes after it. */
  binaryAt: number | undefined;
  hasLaterLines = false;
  /** The bytes after the first frame that are in none. */
  noise = 0;

  constructor(readonly bytes: Uint8Array, readonly rules: readonly MagicRule[], maxFrames: number) {
    const { cut } = this;
    for (let at = 0; at < bytes.length && cut.ends.length < maxFrames;) {
      const rule = this.#ruleAt(at);
      const length = rule ? frameLength(bytes, at, rule) : lineLength(bytes, at);
      if (length === undefined || at + length > bytes.length) break;
      if (length === 0) {
        this.stuckAt.push(at);
        const next = this.#resume(at);
        if (cut.ends.length > 0) this.noise += next - at;
        at = next;
        continue;
      }
      if (rule) this.binaryAt ??= at;
      else if (length >= MIN_LINE_BYTES) {
        this.hasLines = true;
        this.hasLaterLines = this.binaryAt !== undefined;
      }
      cut.starts.push(at);
      cut.ends.push(at += length);
    }
  }

  /** Whether a frame of a known kind begins at `at`, or the sample ends there. */
  isBoundary(at: number): boolean {
    const { bytes } = this;
    return at === bytes.length || (at < bytes.length &&
      (this.#ruleAt(at) !== undefined || (lineLength(bytes, at) ?? 0) >= MIN_LINE_BYTES));
  }

  #ruleAt(at: number): MagicRule | undefined {
    return this.rules.find(({ magic }) => startsWith(this.bytes, magic, at));
  }

  /** The next place after `from` that is surely the start of a frame; with none, the end of the sample. */
  #resume(from: number): number {
    const { bytes } = this;
    for (let at = from + 1, text = 0; at < Math.min(bytes.length, from + MAX_LOST_BYTES); at++) {
      const byte = bytes[at];
      if (byte === LF && text >= MIN_LINE_BYTES && text < MAX_LINE_BYTES) return at - text;
      text = (byte >= 0x20 && byte < 0x7f) || byte === CR ? text + 1 : 0;
      const rule = this.rules.length > 0 ? this.#ruleAt(at) : undefined;
      const length = rule && frameLength(bytes, at, rule);
      if (length && this.isBoundary(at + length)) return at;
    }
    return bytes.length;
  }
}

/** The walk with all the kinds that can be learned. */
function learnKinds({ bytes, counts }: BackgroundModel, maxFrames: number): Walk {
  let walk = new Walk(bytes, [], maxFrames);
  const failed = new Set<number>();
  for (let tries = 0; tries < MAX_TRIES && walk.rules.length < MAX_RULES; tries++) {
    const at = walk.stuckAt.find((at) =>
      !failed.has(bytes[at]) && counts[bytes[at]] < MAX_MAGIC_SHARE * bytes.length
    );
    if (at === undefined) break;
    const known = walk;
    const rule = learnKind(bytes, at, (at) => known.isBoundary(at));
    // A kind that could not be confirmed may be, once the one that follows it is known.
    if (rule) failed.clear();
    if (rule) walk = new Walk(bytes, [...walk.rules, rule], maxFrames);
    else failed.add(bytes[at]);
  }
  return walk;
}

/**
 * Whether the kinds are more likely parts of one: a magic that begins inside another, or a line after nearly every binary
 * frame and nowhere else, which is the text that the frame ends with.
 */
function isOneKind(bytes: Uint8Array, rules: readonly MagicRule[], { starts }: Cut): boolean {
  if (rules.some((outer) => rules.some((inner) => inner !== outer && inner.magic[0] === outer.magic[1]))) {
    return true;
  }
  const isBinary = starts.map((start) => startsWith(bytes, rules[0].magic, start));
  const changes = isBinary.filter((binary, index) => index > 0 && binary !== isBinary[index - 1]).length;
  return rules.length === 1 && changes >= ALTERNATING_SHARE * (starts.length - 1);
}

/** The kinds of frame that together explain a sample, if there are several. */
export function findMixedFrames(background: BackgroundModel, maxFrames: number): Proposal | undefined {
  const { bytes } = background;
  const { rules, hasLines, hasLaterLines, binaryAt = 0, cut, noise } = learnKinds(background, maxFrames);
  // Kinds that differ only in their magic are types of one frame, which a plain length rule cuts.
  const layouts = new Set(
    rules.map(({ field, at, adjust, total }) => `${field.stage} ${at} ${adjust} ${total}`),
  );
  // Text before the frames may be a device's banner. Much of it means that the stream has changed its framing.
  const mixesLines = hasLaterLines || (hasLines && binaryAt < MAX_LEADING_BYTES);
  if (layouts.size + Number(mixesLines) < 2) return undefined;
  if (isOneKind(bytes, rules, cut)) return undefined;
  const isExplained = noise <= MAX_NOISE_SHARE * cut.ends.at(-1)! && cut.starts[0] <= MAX_LEADING_BYTES &&
    (cut.ends.at(-1)! > bytes.length / 2 || cut.ends.length === maxFrames);
  if (!isExplained) return undefined;
  const framers = rules.map((rule) => stageText(rule.field.stage, [...ruleArguments(rule), "keep"]));
  return {
    kind: "mixed",
    stage: "oneof",
    args: hasLines ? [...framers, "lines"] : framers,
    cut,
    prior: FRAME_BITS * cut.ends.length,
    head: 0,
    tail: 0,
    skipsNoise: true,
  };
}
