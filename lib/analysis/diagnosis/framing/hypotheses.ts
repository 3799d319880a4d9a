/** Decides whether another length configuration fits so much better than the user's that it is worth a hint. */

import type { FitScorer, LengthFit } from "./fit.ts";

/** How far a hypothesis must be ahead of the user's configuration, after its cost. */
export const MIN_MARGIN_BITS = 11;

/** The further margin at the end of a stream, where there is a likely explanation already: that it was cut short. */
const END_OF_STREAM_MARGIN_BITS = 5;

/** A fit that could explain a problem. */
export interface Hypothesis {
  fit: LengthFit;
  /** The penalty, in bits, for how unlikely the mistake is. */
  cost: number;
  hint(): string;
}

/** How many hypotheses have their payloads scored, which is the expensive part. */
const MAX_FULLY_SCORED = 12;

/** Whether two fits cut at the same offsets. */
function cutAlike(a: LengthFit, b: LengthFit): boolean {
  return a.cut.ends.length > 0 && a.cut.ends.length === b.cut.ends.length &&
    a.cut.ends.every((end, index) => end === b.cut.ends[index]);
}

/** The hint of the best hypothesis, if it is far enough ahead of the `given` fit. */
export function bestHint(scorer: FitScorer, given: LengthFit, hypotheses: Hypothesis[]): string | undefined {
  const [best] = hypotheses
    .filter(({ fit }) => !fit.cut.broken && !cutAlike(fit, given) && (fit.endsExactly || !given.endsExactly))
    .sort((a, b) => (b.fit.bits - b.cost) - (a.fit.bits - a.cost))
    .slice(0, MAX_FULLY_SCORED)
    .map((hypothesis) => ({ hypothesis, total: scorer.total(hypothesis.fit) }))
    // Without one whole frame, the start of a payload must support the length, and more must be able to come.
    .filter(({ hypothesis: { fit }, total }) =>
      fit.cut.ends.length > 0 || (total > fit.bits && !scorer.input.ended)
    )
    .map(({ hypothesis, total }) => ({ hypothesis, score: total - hypothesis.cost }))
    .sort((a, b) => b.score - a.score);
  const margin = MIN_MARGIN_BITS +
    (scorer.input.ended && scorer.input.stream ? END_OF_STREAM_MARGIN_BITS : 0);
  // A negative score for the given fit does not make another fit good.
  return best && best.score >= Math.max(scorer.total(given), 0) + margin ? best.hypothesis.hint() : undefined;
}
