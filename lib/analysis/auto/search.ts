/** Searches one sample to find out what kind of stream it is from. */

import { contentOf } from "../../core/content.ts";
import { isText } from "../../core/text.ts";
import { datagram } from "../../engine/stage/chain.ts";
import { PROVEN_BITS } from "../../engine/stage/traits.ts";
import { endOfLastFrame, readsBeginAlike, type Sample } from "../framing/proposal.ts";
import type { Candidate } from "../framing/weigh.ts";
import { findFramingWith } from "../layers/content_evidence.ts";
import { utf8Damage } from "../layers/damage.ts";
import { peel } from "../layers/peel.ts";
import type { TrialRunner } from "../trial_runner.ts";
import { type Plan, planFor } from "./plan.ts";
import { findSelfFraming, findWrapper } from "./prefix.ts";

/** What a search found. Positions are offsets in the sample. */
export type Finding =
  /** A stage that all of the stream must pass first, and whose output `auto` searches in turn. */
  | { kind: "wrapper"; stage: string }
  /**
   * The first frame starts at `from`, and those that start before `trusted` are known to fit. They are `inStep` if
   * nearly every read ends with one.
   */
  | {
    kind: "frames";
    plan: Plan;
    from: number;
    trusted: number;
    candidates: Candidate[];
    best?: Candidate;
    inStep?: boolean;
  }
  /** All of the stream is one thing, such as a picture. */
  | { kind: "document" }
  /** If it `awaitsSilence`, the same bytes may show a framing once the sender has paused. */
  | { kind: "undecided"; candidates: Candidate[]; awaitsSilence: boolean };

/** The fields of one protobuf message pass for frames, and so do the lines of XML, so a few prove nothing. */
const FEW_FRAMES = 4;

function isXml(bytes: Uint8Array): boolean {
  const trimmed = (part: Uint8Array) => String.fromCharCode(...part).trim();
  const [, root] = /^(?:<[?!][^>]*>\s*)*<([\w:.-]+)/.exec(trimmed(bytes.subarray(0, 512))) ?? [];
  if (root === undefined || !trimmed(bytes.subarray(-128)).endsWith(`</${root}>`)) return false;
  return isText(bytes) && new TextDecoder().decode(bytes).split(`</${root}>`).length === 2;
}

/** Whether a stream that has ended is better read as one message than as these frames. */
function isOneMessage(trials: TrialRunner, bytes: Uint8Array, best: Candidate | undefined): boolean {
  if (isXml(bytes)) return best?.cut.ends.length !== 1;
  if (best && (best.cut.ends.length > FEW_FRAMES || trials.traits.of(best.stage).delimitedBy === "newline")) {
    return false;
  }
  const { stages, bits, problems } = peel(trials, datagram(bytes), { headerless: best !== undefined });
  return stages.length > 0 && problems.length === 0 &&
    (!best || (best.kind !== "value" && bits >= PROVEN_BITS));
}

/** The finding for a sample whose first bytes identify it. This is cheap. */
export function detectByPrefix(trials: TrialRunner, sample: Sample, atStart: boolean): Finding | undefined {
  const wrapper = findWrapper(trials.traits, sample, atStart);
  if (wrapper) return { kind: "wrapper", stage: wrapper };
  const plan = findSelfFraming(trials, sample);
  if (plan) return { kind: "frames", plan, from: 0, trusted: 1, candidates: [] };
  const { bytes } = sample;
  return atStart && (contentOf(bytes) || (bytes[0] >= 0xef && utf8Damage(bytes)))
    ? { kind: "document" }
    : undefined;
}

/** The finding of a full search for a framing. */
export function searchSample(trials: TrialRunner, sample: Sample): Finding {
  const { bytes, ended } = sample;
  const { best, candidates, awaitsSilence } = findFramingWith(trials.traits, sample);
  if (ended && isOneMessage(trials, bytes, best)) return { kind: "document" };
  return best
    ? framesFinding(trials, sample, best, candidates)
    : { kind: "undecided", candidates, awaitsSilence };
}

/** The finding for a sample that `best` cuts. */
export function framesFinding(
  trials: TrialRunner,
  sample: Sample,
  best: Candidate,
  candidates: Candidate[],
): Finding & { kind: "frames" } {
  const trusted = endOfLastFrame(best.cut);
  // A framer with magic reports the noise before the first frame itself.
  const from = best.skipsNoise ? 0 : best.cut.starts[0];
  const ends = new Set([best.cut.starts[0], ...best.cut.ends]);
  const inStep = sample.readEnds.filter((end) => ends.has(end)).length >= 0.8 * sample.readEnds.length;
  return {
    kind: "frames",
    plan: planFor(trials, sample.bytes, best),
    from,
    trusted,
    candidates,
    best,
    inStep,
  };
}

/** Searches a sample that may begin inside a message. Its second read is then the likeliest start of one. */
export function searchMidstream(trials: TrialRunner, sample: Sample): Finding {
  const found = searchSample(trials, sample);
  const [skip, ...later] = sample.readEnds;
  if (later.length < FEW_FRAMES || readsBeginAlike(sample) || (found.kind === "frames" && found.inStep)) {
    return found;
  }
  const readEnds = later.map((end) => end - skip);
  const retry = searchSample(trials, {
    ...sample,
    bytes: sample.bytes.subarray(skip),
    readEnds,
    lost: false,
  });
  if (retry.kind === "frames" && retry.inStep && retry.from === 0) {
    return { ...retry, from: skip, trusted: skip + retry.trusted };
  }
  const awaitsSilence = retry.kind !== "undecided" || retry.awaitsSilence;
  return found.kind === "undecided" && awaitsSilence ? { ...found, awaitsSilence } : found;
}
