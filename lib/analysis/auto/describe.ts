/** Puts findings into words. */

import { contentOf } from "../../core/content.ts";
import { count } from "../../core/units.ts";
import type { Detection } from "../../engine/stage/message.ts";
import { detectEncoding } from "../../stages/text/encoding/detect.ts";
import { stageText } from "../framing/proposal.ts";
import type { Candidate } from "../framing/weigh.ts";
import { MIXED_LAYERS } from "../layers/layer_detector.ts";
import type { LayerSurvey } from "../layers/survey.ts";

/** How many candidates are listed when `auto` is undecided. */
const MAX_CANDIDATES = 3;

/** How many are listed with `--explain`. */
const MAX_EXPLAINED_CANDIDATES = 5;

/** The finding for messages that do not all have the same layers. */
export const LAYERS_DIFFER = "the layers differ from one message to another";

/** What some bytes are, if they are a known kind of file: "JPEG, 640 × 480". */
export function describeContent(bytes: Uint8Array): string | undefined {
  const content = contentOf(bytes);
  if (content) {
    return content.size ? `${content.type}, ${content.size.width} × ${content.size.height}` : content.type;
  }
  const encoding = detectEncoding(bytes)?.encoding;
  return encoding && `text in ${encoding.toUpperCase()}`;
}

/** "12 of 12 frames fit". */
export function describeFit({ cut, skipsNoise, tiles }: Candidate): string {
  const frames = cut.ends.length;
  const fit = tiles && frames > 1 ? `${frames} of ${count(frames, "frame")}` : count(frames, "frame");
  const noise = skipsNoise && cut.starts.some((start, row) => start > (cut.ends[row - 1] ?? 0))
    ? ", with noise between them"
    : "";
  return `${fit} ${frames === 1 ? "fits" : "fit"}${noise}`;
}

/** "; all 12 decode", for a survey of `surveyed` frames among `frames`. */
export function describeSurvey(
  { layers, surveyed, decoded, example }: LayerSurvey,
  frames: number,
): string {
  const content = contentOf(example) && describeContent(example);
  const first = content ? `; the first is ${content}` : "";
  if (layers === MIXED_LAYERS) return `; their layers differ, and are found for each${first}`;
  if (layers.length === 0) return first;
  return `; ${describeShare(decoded, surveyed, frames)}${first}`;
}

function describeShare(decoded: number, surveyed: number, frames: number): string {
  if (surveyed === 1) {
    return `${frames === 1 ? "it" : "the first"} ${decoded === 1 ? "decodes" : "is damaged"}`;
  }
  if (decoded < surveyed) return `${decoded} of ${surveyed} ${decoded === 1 ? "decodes" : "decode"}`;
  if (surveyed < frames) return `${surveyed} were tried, and all decode`;
  return surveyed === 2 ? "both decode" : `all ${surveyed} decode`;
}

function describeEvidence(candidate: Candidate, explain: boolean): string {
  const { score, prior, evidence: { columns, ends, contents }, cut, objection } = candidate;
  const parts = Object.entries({
    "regular headers": columns,
    "where frames end": ends,
    "known payloads": contents,
    "the rule itself": prior,
  })
    .filter(([, bits]) => Math.round(bits) !== 0)
    .map(([name, bits]) => `${bits > 0 ? "+" : ""}${Math.round(bits)} for ${name}`);
  const start = cut.starts[0] > 0 ? `, from byte ${cut.starts[0]}` : "";
  const caveat = objection ?? (cut.broken ? "what follows them is no frame" : undefined);
  const breakdown = explain ? `; score ${Math.round(score)}: ${parts.join(", ")}` : "";
  return `${describeFit(candidate)}${start}${caveat ? `, but ${caveat}` : ""}${breakdown}`;
}

/** The best few candidates, each as a pipeline that follows the stages `before`. */
export function listCandidates(
  candidates: Candidate[],
  before: readonly string[],
  explain: boolean,
): Detection["candidates"] {
  return candidates.slice(0, explain ? MAX_EXPLAINED_CANDIDATES : MAX_CANDIDATES).map((candidate) => ({
    as: [...before, stageText(candidate.stage, candidate.args)].join(" | "),
    evidence: describeEvidence(candidate, explain),
  }));
}
