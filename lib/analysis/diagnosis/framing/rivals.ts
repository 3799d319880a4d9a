/** Decides whether another reading of the lengths is so much better than the given one that it is worth a hint. */

import type { Fit, Scales } from "./fit.ts";

/** How far another reading must be ahead of the given one, in bits, after its cost. */
export const MARGIN = 11;

/** At the end of a stream there is a likely explanation already: that it was cut short. */
const CUT_SHORT = 5;

/** A fit that could explain a problem. */
export interface Rival {
  fit: Fit;
  /** What it costs to suppose it. */
  cost: number;
  hint(): string;
}

/** How many rivals have their payloads weighed, which is the costly part. */
const FINALISTS = 12;

/** Whether two fits cut at the same places. */
function cutAlike(a: Fit, b: Fit): boolean {
  return a.cut.ends.length > 0 && a.cut.ends.length === b.cut.ends.length &&
    a.cut.ends.every((end, index) => end === b.cut.ends[index]);
}

/** The hint of the best rival, if it is far enough ahead of the given reading. */
export function bestRival(scales: Scales, given: Fit, rivals: Rival[]): string | undefined {
  const [best] = rivals
    .filter(({ fit }) => !fit.cut.broken && !cutAlike(fit, given) && (fit.tiles || !given.tiles))
    .sort((a, b) => (b.fit.bits - b.cost) - (a.fit.bits - a.cost))
    .slice(0, FINALISTS)
    .map((rival) => ({ rival, total: scales.total(rival.fit) }))
    // A length alone is too little, if its frame is not there.
    .filter(({ rival: { fit }, total }) =>
      fit.cut.ends.length > 0 || (total > fit.bits && !scales.scene.ended)
    )
    .map(({ rival, total }) => ({ rival, score: total - rival.cost }))
    .sort((a, b) => b.score - a.score);
  const margin = MARGIN + (scales.scene.ended && scales.scene.stream ? CUT_SHORT : 0);
  // That the given reading is bad does not make another good.
  return best && best.score >= Math.max(scales.total(given), 0) + margin ? best.rival.hint() : undefined;
}
