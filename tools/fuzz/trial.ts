import type { Dice } from "../eval/dice.ts";
import type { Corpus } from "./corpus.ts";

/** What one case has to work with. */
export interface Trial {
  /** Its only source of chance. */
  dice: Dice;
  corpus: Corpus;
  /** Where it may write files. */
  folder: string;
  /** What it has made up so far, to be shown if it fails. */
  inputs: Record<string, unknown>;
}
