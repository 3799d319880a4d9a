/** Says what is wrong with the given reading of a length, if another fits much better. */

import { frameLength } from "../../framing/rule.ts";
import { foreignAt } from "../content/protocols.ts";
import { advise, firstOf, type Scene } from "../lab.ts";
import { characterRivals } from "./characters.ts";
import { describeFit, EXACT_END, type Fit, Scales } from "./fit.ts";
import { neighboursOf } from "./neighbours.ts";
import { explainMisstep, lateStarts, type Trouble } from "./out_of_step.ts";
import { callFor, type Reading, readingOf } from "./reading.ts";
import { bestRival, MARGIN, type Rival } from "./rivals.ts";

function neighbourRivals(scales: Scales, given: Reading): Rival[] {
  return neighboursOf(given).map(({ reading, cost, differences }) => {
    const fit = scales.fit(reading, 0);
    const hint = () => {
      const cause = `The sender's length ${differences.join(", and ")} (${describeFit(fit)} that way)`;
      return advise(scales.scene, cause, { insert: [callFor(reading)], drop: 1 });
    };
    // Some adjustment always makes a lone frame end where the bytes do.
    const isTailored = fit.cut.ends.length === 1 && reading.adjust !== given.adjust;
    return { fit, cost: isTailored ? cost + EXACT_END : cost, hint };
  });
}

/** Whether the bytes end with a fair part of their first frame. Inside it, a table of numbers may pass for frames. */
function isCutShort({ bytes, ended }: Scene, { open, reading }: Fit): boolean {
  return ended && open === 0 && frameLength(bytes, 0, reading)! < 8 * bytes.length;
}

/** The hint for a scene whose stage is a length framer. Only a flow's own stream has a `trouble`. */
export function explainLengths(scene: Scene, trouble: Trouble | undefined): string | undefined {
  const { bytes } = scene;
  const given = readingOf(scene.lab.calls[scene.index]);
  if (given === undefined) return undefined;
  const scales = new Scales(
    scene,
    bytes,
    trouble ? trouble.start + bytes.length === trouble.end : scene.ended,
  );
  const fit = scales.fit(given, 0);
  // Lengths read out of step make sense, if at all, by chance, and a magic number finds its own footing.
  const mayStartLate = !given.magic && !isCutShort(scene, fit) &&
    (fit.bits < MARGIN || trouble === undefined || trouble.places.includes(trouble.start));
  const hint = bestRival(scales, fit, [
    ...neighbourRivals(scales, given),
    ...characterRivals(scales, given),
    ...mayStartLate ? lateStarts(scales, given) : [],
  ]);
  if (hint !== undefined || trouble === undefined || given.magic) return hint;
  return firstOf(
    trouble.places.filter((place) => place > trouble.start),
    (place) => foreignAt(trouble.read(place), place) ?? explainMisstep(scene, given, trouble, place),
  );
}

/** Whether the stage is a length framer whose first lengths are too believable to be chance. */
export function lengthsMakeSense(scene: Scene): boolean {
  const given = readingOf(scene.lab.calls[scene.index]);
  return given !== undefined && new Scales(scene, scene.bytes, false).fit(given, 0).bits >= MARGIN;
}
