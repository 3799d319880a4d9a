/** Where one `auto` stands in the pipeline of one direction. */

import type { StageContext } from "../../engine/stage/context.ts";
import type { Link } from "../../engine/stage/link.ts";
import type { Detection } from "../../engine/stage/message.ts";
import type { TrialRunner } from "../trial_runner.ts";
import type { CachedDetection } from "./detection_cache.ts";
import type { ProtocolIndex } from "./protocol_index.ts";
import type { ShortSearches } from "./short_searches.ts";

export interface AutoScope {
  trials: TrialRunner;
  protocols: ProtocolIndex;
  shortSearches: ShortSearches;
  context: StageContext;
  /** Takes the finished messages. */
  next: Link;
  /** The stages that the bytes have passed, whether given or found. */
  before: readonly string[];
  /** Those of them that `auto` found. */
  found: readonly string[];
  cached: CachedDetection;
  /** Makes the `auto` that follows a stage found here. A `quiet` one reports nothing. */
  after(stage: string, quiet: boolean): Link;
  /** Reports that these stages follow those `before`; without any, that nothing was decided. */
  report(stages: readonly string[] | undefined, finding: Omit<Detection, "as">, again?: boolean): void;
}
