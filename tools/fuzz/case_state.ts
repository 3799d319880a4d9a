import type { Rng } from "../eval/primitives.ts";
import type { Corpus } from "./corpus.ts";

/** What one case has to work with. */
export interface CaseState {
  /** The case's only source of randomness. */
  rng: Rng;
  corpus: Corpus;
  /** Where the case may write files. */
  folder: string;
  /** The inputs generated so far, to be shown if the case fails. */
  inputs: Record<string, unknown>;
}
