/** Says what is wrong with the user's length configuration, if another fits much better. */

import { frameLength } from "../../framing/rule.ts";
import { otherProtocolAt } from "../content/protocols.ts";
import type { StageInput } from "../edit_tester.ts";
import { advise, firstOf } from "../hints.ts";
import { characterHypotheses } from "./characters.ts";
import { describeFit, EXACT_END_BITS, FitScorer, type LengthFit } from "./fit.ts";
import { bestHint, type Hypothesis, MIN_MARGIN_BITS } from "./hypotheses.ts";
import { callFor, type LengthConfig, lengthConfigOf } from "./length_config.ts";
import { explainSyncLoss, lateStartHypotheses, type SyncLoss } from "./misalignment.ts";
import { variantsOf } from "./variants.ts";

function variantHypotheses(scorer: FitScorer, given: LengthConfig): Hypothesis[] {
  return variantsOf(given).map(({ config, cost, differences }) => {
    const fit = scorer.fit(config, 0);
    const hint = () => {
      const cause = `The sender's length ${differences.join(", and ")} (${describeFit(fit)} that way)`;
      return advise(scorer.input, cause, { insert: [callFor(config)], drop: 1 });
    };
    // Some adjustment always makes a lone frame end where the bytes do.
    const isOverfitted = fit.cut.ends.length === 1 && config.adjust !== given.adjust;
    return { fit, cost: isOverfitted ? cost + EXACT_END_BITS : cost, hint };
  });
}

/**
 * Whether the stream ended inside its first frame, with over an eighth of that there. No later start is looked for
 * then, since a table of numbers inside the frame could pass for frames.
 */
function isCutShort({ bytes, ended }: StageInput, { unfinished, config }: LengthFit): boolean {
  return ended && unfinished === 0 && frameLength(bytes, 0, config)! < 8 * bytes.length;
}

/** The hint for an input whose stage is a length framer. Only a direction's root stream has a `syncLoss`. */
export function explainLengths(input: StageInput, syncLoss: SyncLoss | undefined): string | undefined {
  const { bytes } = input;
  const given = lengthConfigOf(input);
  if (given === undefined) return undefined;
  const scorer = new FitScorer(
    input,
    bytes,
    syncLoss ? syncLoss.start + bytes.length === syncLoss.end : input.ended,
  );
  const fit = scorer.fit(given, 0);
  // Misaligned lengths are plausible only by chance, and a framer with a magic number resynchronises by itself.
  const mayStartLate = !given.magic && !isCutShort(input, fit) &&
    (fit.bits < MIN_MARGIN_BITS || syncLoss === undefined || syncLoss.suspects.includes(syncLoss.start));
  const hint = bestHint(scorer, fit, [
    ...variantHypotheses(scorer, given),
    ...characterHypotheses(scorer, given),
    ...mayStartLate ? lateStartHypotheses(scorer, given) : [],
  ]);
  if (hint !== undefined || syncLoss === undefined || given.magic) return hint;
  return firstOf(
    syncLoss.suspects.filter((offset) => offset > syncLoss.start),
    (offset) =>
      otherProtocolAt(input, syncLoss.read(offset), offset) ??
        explainSyncLoss(input, given, syncLoss, offset),
  );
}

/** Whether the stage is a length framer whose first lengths are too plausible to be chance. */
export function hasPlausibleLengths(input: StageInput): boolean {
  const given = lengthConfigOf(input);
  return given !== undefined &&
    new FitScorer(input, input.bytes, false).fit(given, 0).bits >= MIN_MARGIN_BITS;
}
