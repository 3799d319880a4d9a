/** A reader that looks for a length in the wrong place. */

import { spacedHex } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import { advise, edited, type Scene } from "../lab.ts";
import { describeFit, type Fit, Scales } from "./fit.ts";
import { callFor, orderOf, type Reading, swapped } from "./reading.ts";
import { bestRival, type Rival } from "./rivals.ts";

/** How far before and after the wrong place the right one is looked for. */
const [BEHIND, AHEAD] = [16, 256];

/** Where in a stream things went wrong. All positions are offsets in the stream. */
export interface Trouble {
  /** Where the stream starts, and where what has arrived ends. */
  start: number;
  end: number;
  /** The places at which the framer may have been wrong to expect a frame. */
  places: number[];
  /** The bytes from an offset on, as far as they are at hand. */
  read(from: number): Uint8Array;
}

function cost(shift: number): number {
  return 5 + 1.5 * Math.log2(Math.abs(shift));
}

/** Among so many places, one leads to the very end of a stream by chance, so there a single frame is too few. */
function isEnough({ ended }: Scene, { cut }: Fit): boolean {
  return cut.ends.length >= (ended ? 2 : 1);
}

/** The readings that begin a little after the start of the stream. */
export function lateStarts(scales: Scales, given: Reading): Rival[] {
  const { scene, bytes } = scales;
  const fields = [given.field, swapped(given.field) ?? []].flat();
  return fields.flatMap((field) =>
    Array.from({ length: Math.min(AHEAD, bytes.length) }, (_, index) => {
      const [shift, reading] = [index + 1, { ...given, field }];
      const fit = scales.fit(reading, shift);
      const isSwapped = field !== given.field;
      const hint = () => {
        const cause =
          `The reader is ${count(shift, "byte")} out of step: the first ${
            shift === 1 ? "byte is" : "bytes are"
          } no frame (${spacedHex(bytes.subarray(0, shift), 8)}), and after that ${describeFit(fit)}` +
          (isSwapped ? ` with a ${orderOf(field)} length` : "");
        const insert = [`slice(${shift})`, ...isSwapped ? [callFor(reading)] : []];
        return advise(scene, cause, { insert, drop: isSwapped ? 1 : 0 });
      };
      return { fit, cost: cost(shift) + (isSwapped ? 2 : 0), hint };
    })
  ).filter(({ fit }) => isEnough(scene, fit));
}

/** The hint for a reader that lost its footing at `place`, in mid-stream. */
export function explainMisstep(
  scene: Scene,
  given: Reading,
  trouble: Trouble,
  place: number,
): string | undefined {
  const earliest = Math.max(place - BEHIND, trouble.start + 1);
  const from = trouble.read(earliest).length > place - earliest ? earliest : place;
  const bytes = trouble.read(from);
  const scales = new Scales(scene, bytes, from + bytes.length === trouble.end);
  const believed = scales.fit(given, place - from);
  const rivals: Rival[] = [];
  for (let offset = from; offset <= place + AHEAD && offset < from + bytes.length; offset++) {
    const shift = offset - place;
    if (shift === 0) continue;
    const fit = scales.fit(given, offset - from);
    // A frame on the reader's own path shows that it is in step, whatever the frame holds.
    if (fit.cut.ends.includes(place - from) || believed.cut.ends.includes(offset - from)) continue;
    const hint = () => {
      const amount = count(Math.abs(shift), "byte");
      const pipeline = edited(scene, { insert: [`slice(${offset - trouble.start})`] });
      return `The reader is ${amount} out of step at offset ${place}, probably because the sender wrote ${amount} ` +
        `${shift > 0 ? "more" : "less"} than the length before it said; from offset ${offset}, ` +
        `${describeFit(fit)} ${pipeline}.`;
    };
    if (isEnough(scene, fit)) rivals.push({ fit, cost: cost(shift), hint });
  }
  return bestRival(scales, believed, rivals);
}
