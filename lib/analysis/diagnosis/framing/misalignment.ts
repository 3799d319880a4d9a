/** A reader that has lost sync, and looks for a length at the wrong offset. */

import { spacedHex } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import type { StageInput } from "../edit_tester.ts";
import { advise, forThisSide, quotePipeline } from "../hints.ts";
import { describeFit, FitScorer, type LengthFit } from "./fit.ts";
import { byteOrderOf, byteSwapped, callFor, type LengthConfig } from "./length_config.ts";
import { bestHint, type Hypothesis } from "./hypotheses.ts";

/** How far before the wrong offset the right one is looked for. */
const LOOK_BEHIND_BYTES = 16;

/** How far after the wrong offset the right one is looked for. */
const LOOK_AHEAD_BYTES = 256;

/** Where in a stream a framer may have lost sync. All positions are offsets in the stream. */
export interface SyncLoss {
  /** Where the stream starts, and where what has arrived ends. */
  start: number;
  end: number;
  /** The offsets at which the framer may have been wrong to expect a frame. */
  suspects: number[];
  /** The bytes from an offset on, as far as they have been kept. */
  read(from: number): Uint8Array;
}

function shiftCost(shift: number): number {
  return 5 + 1.5 * Math.log2(Math.abs(shift));
}

/** So many offsets are tried that one frame may reach the very end of a stream by chance. An ended stream needs two. */
function hasEnoughFrames({ ended }: StageInput, { cut }: LengthFit): boolean {
  return cut.ends.length >= (ended ? 2 : 1);
}

/** The hypotheses that the first frame begins a little after the start of the stream. */
export function lateStartHypotheses(scorer: FitScorer, given: LengthConfig): Hypothesis[] {
  const { input, bytes } = scorer;
  const fields = [given.field, byteSwapped(given.field) ?? []].flat();
  return fields.flatMap((field) =>
    Array.from({ length: Math.min(LOOK_AHEAD_BYTES, bytes.length) }, (_, index) => {
      const [shift, config] = [index + 1, { ...given, field }];
      const fit = scorer.fit(config, shift);
      const isSwapped = field !== given.field;
      const hint = () => {
        const first = shift === 1 ? "byte is" : "bytes are";
        const cause = `The reader is ${count(shift, "byte")} out of step: the first ${first} no frame ` +
          `(${spacedHex(bytes.subarray(0, shift), 8)}), and after that ${describeFit(fit)}` +
          (isSwapped ? ` with a ${byteOrderOf(field)} length` : "");
        const insert = [`slice(${shift})`, ...isSwapped ? [callFor(config)] : []];
        return advise(input, cause, { insert, drop: isSwapped ? 1 : 0, isOneSided: true });
      };
      return { fit, cost: shiftCost(shift) + (isSwapped ? 2 : 0), hint };
    })
  ).filter(({ fit }) => hasEnoughFrames(input, fit));
}

/** The hint for a reader that lost sync at `suspect`, in mid-stream. */
export function explainSyncLoss(
  input: StageInput,
  given: LengthConfig,
  syncLoss: SyncLoss,
  suspect: number,
): string | undefined {
  const earliest = Math.max(suspect - LOOK_BEHIND_BYTES, syncLoss.start + 1);
  const from = syncLoss.read(earliest).length > suspect - earliest ? earliest : suspect;
  const bytes = syncLoss.read(from);
  const scorer = new FitScorer(input, bytes, from + bytes.length === syncLoss.end);
  const current = scorer.fit(given, suspect - from);
  const hypotheses: Hypothesis[] = [];
  for (let offset = from; offset <= suspect + LOOK_AHEAD_BYTES && offset < from + bytes.length; offset++) {
    const shift = offset - suspect;
    if (shift === 0) continue;
    const fit = scorer.fit(given, offset - from);
    // A frame on the reader's own path shows that it is in sync, whatever the frame holds.
    if (fit.cut.ends.includes(suspect - from) || current.cut.ends.includes(offset - from)) continue;
    const hint = () => {
      const amount = count(Math.abs(shift), "byte");
      const pipeline = quotePipeline(input, { insert: [`slice(${offset - syncLoss.start})`] });
      return `The reader is ${amount} out of step at offset ${suspect}, probably because the sender wrote ${amount} ` +
        `${shift > 0 ? "more" : "less"} than the length before it said; from offset ${offset}, ` +
        `${forThisSide(input)}${describeFit(fit)} ${pipeline}.`;
    };
    if (hasEnoughFrames(input, fit)) hypotheses.push({ fit, cost: shiftCost(shift), hint });
  }
  return bestHint(scorer, current, hypotheses);
}
